import { contextEntries } from '../../decorators/output/context';
import { Inspection } from '../../diagnostics/inspection';
import { Form } from '../../forms/form';
import { type Class, mro, sourceOf } from '../../inheritance/class';
import { attempt } from '../../language/attempt';
import { escaped } from '../../language/patterns';
import { isRouted, isView, ownMethod, ownMethodNames } from '../../routing/endpoints/endpoint';
import { textsIn } from '../../templates/template-texts';
import { type Hooks, meantBy } from './hook-lookalikes';
import { classLine, propertyLine } from './source-lines';
import type { StrictReport } from './strict-report';

/** The hooks that a view may have, and that no built-in class declares. */
const UNDECLARED = ['post', 'put', 'patch', 'delete', 'handle', 'getEtag', 'getLastModified'];

/** A method that overrides nothing, and whose name is like that of a hook. */
interface Suspect {
  readonly owner: Class;
  readonly name: string;
  /** The class that declares the hook, if one does. */
  readonly base: Class | undefined;
  readonly remedy: string;
}

/** Reports the methods that seem meant as hooks, and that nothing would ever call. */
export function checkHookNames(
  controllers: readonly Class[],
  templateFolders: readonly string[],
  report: StrictReport,
): void {
  const views = controllers.filter(isView);
  // Finding them takes the inspector, which a correct app should not need in production.
  const forms = report.isLive ? [] : formsMadeBy(controllers);
  const classes = [...views, ...forms];
  const suspects = [
    ...views.flatMap((view) => suspectsOf(view, 'view')),
    ...forms.flatMap((form) => suspectsOf(form, 'form')),
  ].filter((suspect) => !isUsedByKin(suspect, classes));
  if (suspects.length === 0) return;

  Inspection.run((inspection) => {
    const sources = [...inspection.ownSources(), ...templateFolders.flatMap(textsIn)];
    for (const { owner, name, base, remedy } of suspects) {
      const method = ownMethod(owner, name);
      const near = inspection.placeOf(method ?? owner);
      const place = near && !method ? propertyLine(classLine(near, owner.name), name) : near;
      const isLikeOwnMethod = base && inspection.placeOf(base);
      if (!place || isLikeOwnMethod || isUsedOutside(name, sources)) continue;
      const problem = `${owner.name}.${name}() looks like a hook, but it overrides nothing and is never called.`;
      report.add(place, { code: 'unknown-hook', problem, remedy });
    }
  });
}

/** `name = () => …` as a field, or as what a compiler makes of one in the constructor. */
const FUNCTION_FIELD =
  /(?:[;{}\n]\s*|\bthis\.)([\w$]+) ?= ?(?:\/\*.*?\*\/ ?)?(?:__name\()?(?:async ?)?(?:function\b|(?:\([^()]*\)|[\w$]+) ?=>)/g;

function functionFieldsOf(owner: Class): string[] {
  const source = codeOf(owner);
  const isVariable = (name: string): boolean =>
    new RegExp(`(?<![\\w$.])${escaped(name)}(?![\\w$]| ?=[^=])`).test(source);
  return [...source.matchAll(FUNCTION_FIELD)]
    .map((match) => match[1] as string)
    .filter((name) => !isVariable(name));
}

/** esbuild writes a field as `name = __name(() => …, "name")`, and that string is no use of it. */
function codeOf(owner: Class): string {
  return sourceOf(owner).replace(
    /\b(([\w$]+) ?= ?(?:\/\*.*?\*\/ ?)?__name\([^]*?), ?"\2"\)/g,
    '$1)',
  );
}

function suspectsOf(target: Class, kind: Hooks['kind']): Suspect[] {
  const order = mro(target);
  const undeclared = kind === 'view' ? UNDECLARED : [];
  const isDecorated = (name: string): boolean =>
    isRouted(target, name) || contextEntries.on(target, name).length > 0;
  return order.flatMap((owner) => {
    const others = order.filter((each) => each !== owner);
    const names = [...others.flatMap(ownMethodNames), ...undeclared];
    return [...ownMethodNames(owner), ...functionFieldsOf(owner)].flatMap((name) => {
      const meant = names.includes(name) ? undefined : meantBy(name, { kind, names });
      if (!meant || isDecorated(name)) return [];
      const { hook, remedy } = meant;
      const isDeclared = hook !== undefined && !undeclared.includes(hook);
      const base = isDeclared ? others.findLast((each) => ownMethod(each, hook)) : undefined;
      return { owner, name, base, remedy };
    });
  });
}

/** Whether a class that shares an instance with the method's own class mentions the method. */
function isUsedByKin({ owner, name }: Suspect, classes: readonly Class[]): boolean {
  const use = new RegExp(`(?:(?<!\\bsuper)\\.|['"\`])${escaped(name)}(?![\\w$]| ?=[^=])`);
  const kin = classes.map(mro).filter((order) => order.includes(owner));
  return kin.flat().some((each) => use.test(codeOf(each)));
}

/** Whether a callback, another module or a template has something like `view.name`. */
function isUsedOutside(name: string, sources: readonly string[]): boolean {
  const use = new RegExp(`\\.(?<!\\b(?:this|super|[A-Z]\\w*)\\.)${escaped(name)}(?![\\w$])`);
  return sources.some((source) => use.test(source));
}

/** Whatever is constructed with the view, and whatever is named like a form, as in `formClass = ContactForm`. */
const POSSIBLE_FORM =
  /(?<=\bnew )[\w$.]+(?=\([^),]*\b(?:this|view|self)\s*[,)])|(?<![\w$.])(?:[\w$]+\.)*[A-Z][\w$]*Form\b/g;

/** No decorator records a form class. It is found among the names that a controller's code has. */
function formsMadeBy(controllers: readonly Class[]): Class[] {
  const uses = [...new Set(controllers.flatMap(mro))].flatMap((owner) =>
    [...new Set(sourceOf(owner).match(POSSIBLE_FORM))]
      .map((written) => ({ owner, names: written.split('.') }))
      .filter(({ names }) => !['Form', 'ModelForm'].includes(names.at(-1) as string)),
  );
  if (uses.length === 0) return [];
  const made = Inspection.run((inspection) =>
    uses.map(({ owner, names: [variable = '', ...keys] }) =>
      keys.reduce(
        (holder, key): unknown => attempt((): unknown => Reflect.get(holder as object, key)),
        inspection.variableOf(owner, variable),
      ),
    ),
  );
  return [...new Set(made)].filter(
    (each): each is Class => typeof each === 'function' && each.prototype instanceof Form,
  );
}
