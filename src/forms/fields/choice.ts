import { choiceText } from '../../display/value-text';
import { withoutInvisibles } from '../../language/typed-text';
import { shortened } from '../../language/words';
import { type FieldScope, type FieldType, ValidationError } from './field';

/** Normalising a longer text could take long. */
const MOST_NORMALISED = 1000;

export function isYes(text: string): boolean {
  return /^(on|true|1|yes)$/i.test(text);
}

export function isYesOrNo(text: string): boolean {
  return isYes(text) || /^(off|false|0|no)$/i.test(text);
}

function parseBoolean(text: string): boolean {
  if (isYesOrNo(text)) return isYes(text);
  throw new ValidationError('Enter true or false.');
}

export const CHECKBOX: FieldType = { widget: 'checkbox', takes: 'flag', parse: parseBoolean };

/** A boolean that may also be left open. */
export const YES_OR_NO: FieldType = {
  widget: 'select',
  takes: 'one',
  parse: parseBoolean,
  offer: () => ({
    choices: [
      { value: 'true', label: 'Yes' },
      { value: 'false', label: 'No' },
    ],
  }),
};

export function notAChoice(text: string): ValidationError {
  return new ValidationError(`“${shortened(text, 60)}” is not one of the choices.`);
}

function choicesOf({ options }: FieldScope): { value: unknown; label: string }[] {
  return (options.choices ?? []).map((choice) =>
    typeof choice === 'object' ? choice : { value: choice, label: choiceText(String(choice)) },
  );
}

/** How a text looks. It decides the choice only if no value is exactly what was sent. */
function asSeen(text: string): string {
  return text.length > MOST_NORMALISED ? text : withoutInvisibles(text).trim().normalize();
}

/** Keeps invisible characters, as a choice's own value may have them, unless they are all there is. */
export function tidyChoice(text: string): string {
  return asSeen(text) && text;
}

function choose(text: string, scope: FieldScope): unknown {
  const choices = choicesOf(scope);
  const seen = asSeen(text);
  const choice =
    choices.find(({ value }) => String(value).trim() === text) ??
    choices.find(({ value }) => asSeen(String(value)) === seen);
  if (!choice) throw notAChoice(text);
  return choice.value;
}

export const ONE_CHOICE: FieldType = {
  widget: 'select',
  takes: 'one',
  tidy: tidyChoice,
  parse: choose,
  offer: (scope) => ({
    choices: choicesOf(scope).map(({ value, label }) => ({ value: String(value), label })),
  }),
};

export const MANY_CHOICES: FieldType = {
  ...ONE_CHOICE,
  widget: 'checkboxes',
  takes: 'many',
  parse: (texts: string[], scope) => [
    ...new Set([...new Set(texts)].map((text) => choose(text, scope))),
  ],
};
