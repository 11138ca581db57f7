import { distance } from 'fastest-levenshtein';
import { haveSameLetters, plainName } from '../../language/lookalikes';
import type { Absence, Questions } from '../compiler/questions';
import type { Page } from '../pages/page';
import type { SourceIndex } from '../sources/source-index';
import type { Fault } from './reading';

/** How a template uses a value. Without one that it needs, the page throws. */
export type Use = 'tested' | 'passed' | 'printed' | 'needed';

/** The name among `known` that `typed` is a slip of the keyboard away from. */
export function nearMiss(typed: string, known: Iterable<string>): string | undefined {
  const a = plainName(typed);
  return [...known]
    .map((name) => ({ name, b: plainName(name), edits: distance(a, plainName(name)) }))
    .filter(({ name, b, edits }) => {
      const allowed = a.length >= 8 || haveSameLetters(a, b) ? 2 : 1;
      return name !== typed && b.length > 2 && edits <= allowed;
    })
    .sort((x, y) => x.edits - y.edits)[0]?.name;
}

/** The names that one page's context has. */
export class ContextNames {
  /** The types of its other sources, as the generated code's `Lookup` takes them. */
  readonly sources: string;
  readonly #listed: () => string | undefined;
  #names: ReadonlySet<string> | undefined;

  constructor(
    private readonly page: Page,
    private readonly index: SourceIndex,
    questions: Questions,
  ) {
    const types = [...page.context.sources].map((type) => `[${type}]`);
    this.sources = types.length > 0 ? `typeof ${questions.constant(types.join(' | '))}` : 'never';
    this.#listed =
      types.length > 0
        ? questions.typeOf(`(heirloom$any as [\`key:\${heirloom$.Names<${this.sources}>}\`])`)
        : () => '';
  }

  get #all(): ReadonlySet<string> {
    const listed = this.#listed() ?? '"key:*"';
    const names = [...listed.matchAll(/["`]key:(.*?)["`]/g)].map(([, name = '']) =>
      name.includes('${') ? '*' : name,
    );
    return (this.#names ??= new Set([...this.page.context.entries.keys(), ...names]));
  }

  /** @param variables gives the template's own variables at the place */
  faultOf(name: string, use: Use, file: string, variables: () => string[]): Fault | undefined {
    const { context, renderer } = this.page;
    if (context.isForeign || context.entries.has(name)) return undefined;
    const all = this.#names ?? this.#all;
    if (all.has(name) || this.index.isAdded(name)) return undefined;
    const known = [...variables(), ...all].filter((each) => !/^(\*|heirloom\$)/.test(each));
    const meant = nearMiss(name, known);
    const isMentioned = this.index.mentions(name);
    const isSlip = meant !== undefined && !isMentioned;
    const isShared = file !== this.page.file;
    // Such a route cannot show that the name is wrong, but it need not clear it for the others.
    const isUnsure = (context.isOpen || all.has('*')) && !isSlip;
    if (isUnsure && (isShared || isMentioned)) return undefined;
    const isOptional = use === 'tested' || use === 'passed' || isMentioned;
    const supplied = [...new Set(known)].filter(
      (each) => context.entries.has(each) || all.has(each),
    );
    return {
      code: 'unknown-name',
      predicate: `reads "${name}", which ${renderer} does not supply.`,
      remedy: meant
        ? `Did you mean "${meant}"?`
        : `Add it to the context, or use one of ${supplied.sort().join(', ')}.`,
      breaks: use === 'needed' && !isUnsure,
      isExcusable:
        isUnsure ||
        context.optional.has(name) ||
        context.givenElsewhere.has(name) ||
        (isShared && isOptional && !isSlip),
    };
  }
}

/** A read of a property, as `propertyFault` judges it. */
export interface PropertyRead {
  /** `book.titel`. */
  readonly text: string;
  readonly name: string;
  readonly use: Use;
  /** Whether the object may be one of several kinds, as a mixin's argument or a layout's `view` may. */
  readonly isOfAnyKind: boolean;
  /** Whether the sources or an object of the template's own have the name anywhere. */
  readonly isMentioned: boolean;
}

export function propertyFault(
  { text, name, use, isOfAnyKind, isMentioned }: PropertyRead,
  { type, suggestion }: Absence,
  index: SourceIndex,
): Fault | undefined {
  if (/^Promise(Like)?</.test(type)) return promiseFault(`reads ${text} from`);
  const className = type.replace(/<.*/, '');
  if (index.mayHave(className, name)) return undefined;
  const { members, isComplete } = /^(Merged<)?{/.test(type)
    ? { members: keysIn(type), isComplete: !/[|&] [\w$]/.test(outerOf(type)) }
    : index.membersOf(className);
  const fields = /^Record<(.*), FormField>$/.exec(type)?.[1]?.match(/[^"| ]+/g) ?? undefined;
  const known = fields ?? members;
  const meant = nearMiss(name, known) ?? suggestion;
  // `tsc` suggests more freely, such as "valueOf" for "value".
  const isSlip = !isMentioned && meant !== undefined && nearMiss(name, [meant]) !== undefined;
  const isPlain = type.length <= 60 && !/Merged<|heirloom\$/.test(type);
  const owner = fields ? 'the form' : isPlain ? type : 'its type';
  let remedy = `Correct the name, or add it to ${owner}.`;
  if ((fields || isComplete) && known.length > 0 && known.length <= 12)
    remedy = `It has ${known.join(', ')}.`;
  if (type.endsWith('[]')) remedy = 'That is a list. Go through it with `each`, or use its length.';
  return {
    code: 'unknown-property',
    predicate: `reads ${text}, but ${owner} has no ${fields ? 'field' : 'property'} "${name}".`,
    remedy: meant ? `Did you mean "${meant}"?` : remedy,
    breaks: use === 'needed',
    isTypo: !isMentioned && nearMiss(name, members) !== undefined,
    isExcusable: isOfAnyKind && use === 'tested' && !isSlip,
  };
}

/** A type as `tsc` prints it, without what is nested more than `levels` deep in brackets. */
function outerOf(type: string, levels = 0): string {
  let depth = 0;
  return type.replace(/[{(]|[})]|[^{}()]+/g, (part) => {
    if (part === '{' || part === '(') depth++;
    const isKept = depth <= levels;
    if (part === '}' || part === ')') depth--;
    return isKept ? part : '';
  });
}

/** The keys of an object type, or of a union of them. */
function keysIn(type: string): string[] {
  return [...new Set(outerOf(type, 1).match(/[\w$]+(?=\??:)/g))];
}

/** An object that the template writes out is open, so only a misspelling of its keys is a fault. */
export function literalFault(
  { text, name, use, isOfAnyKind, isMentioned }: PropertyRead,
  keys: Iterable<string>,
): Fault | undefined {
  const meant = !isOfAnyKind && !isMentioned && use !== 'tested' && nearMiss(name, keys);
  if (!meant) return undefined;
  return {
    code: 'unknown-property',
    predicate: `reads ${text}, but the object has no property "${name}".`,
    remedy: `Did you mean "${meant}"?`,
  };
}

/** @param deed such as `prints view.total(), which is` */
export function promiseFault(deed: string): Fault {
  return {
    code: 'unawaited-promise',
    predicate: `${deed} a promise.`,
    remedy: 'A template cannot await. Await it in the action or in a @Context() method.',
    breaks: true,
  };
}
