import type * as t from '@babel/types';
import { access } from '../compiler/questions';
import { assetFault } from '../findings/asset-faults';
import { displayFault } from '../findings/display-faults';
import { nearMiss } from '../findings/name-faults';
import { permissionFault } from '../findings/permission-faults';
import type { Fault, MixinCall } from '../findings/reading';
import type { UrlCall } from '../findings/url-faults';
import type { LoadedRows } from '../pages/loaded-rows';
import { isMember, nameOf } from '../syntax';
import { under, withReadings } from './conditions';
import { checkPromise, readProperty } from './members';
import type { Frame, Reader } from './reader';
import { ANY, type Closure, LEFT_OUT, Scope, type Value } from './scope';

type Call = t.CallExpression | t.OptionalCallExpression;

const GIVES_LIST = /^(filter|slice|sort|reverse|toSorted|toReversed)$/;
const GIVES_ROW = /^(find|findLast|at|pop|shift)$/;
const CALLS_WITH_ROW = /^(filter|find\w*|map|flatMap|forEach|some|every|sort|toSorted)$/;

/** The ways to a call multiply with its depth in mixins, so only the first ways to a deep one count. */
const DEEP = 3;
const MOST_DEEP_VISITS = 1;

export const codeOf = ({ code }: Value): string => code ?? 'heirloom$any';

export function readCall(reader: Reader, node: Call, frame: Frame): Value {
  const { callee } = node;
  const pugs = callee.type === 'Identifier' && Object.hasOwn(PUG, callee.name) && PUG[callee.name];
  if (pugs) return (pugs(reader, node.arguments, frame), ANY);

  const use = node.optional ? 'tested' : 'needed';
  const name = isMember(callee) ? nameOf(callee) : undefined;
  let object: Value | undefined;
  let called: Value;
  if (isMember(callee) && name !== undefined) {
    object = reader.evaluate(callee.object, frame, callee.optional ? 'tested' : 'needed');
    const at = { node: callee.property, text: reader.script.textOf(callee), frame, use } as const;
    called = readProperty(reader, object, name, at);
  } else {
    called = reader.evaluate(callee, frame, use);
  }
  const given = readArguments(reader, node.arguments, frame);
  if (called.builtIn === 'url') return readUrl(reader, node, given, frame);
  if (called.builtIn === 'asset') {
    reader.record(node, 'asset', frame, () =>
      assetFault(reader.checking.assets, given[0]?.constants),
    );
  }
  if (called.builtIn?.startsWith('display')) {
    const readsValue = called.builtIn === 'displayValue' && reader.checking.checksRelations;
    reader.record(node, 'display', frame, () =>
      displayFault(given[0]?.rows, given[1]?.constants, readsValue),
    );
  }
  if (name === 'can') {
    const { database } = reader.checking;
    reader.record(node, 'can', frame, () => permissionFault(database, node, given[0]?.constants));
  }
  if (called.closure) {
    const values = given.map((each) => ({ ...each, isOfAnyKind: true }));
    return reader.enter(called.closure, values, frame);
  }

  const list = object?.rows?.isList ? object.rows : undefined;
  const row = list && CALLS_WITH_ROW.test(name ?? '') ? list.as('row') : undefined;
  // Through its object, a method has the right `this`.
  const target = object?.code && called.code ? access(object.code, name as string) : called.code;
  const code = writeCall(reader, node, target, given, { frame, row });
  const gives = GIVES_LIST.test(name ?? '')
    ? 'list'
    : GIVES_ROW.test(name ?? '')
      ? 'row'
      : undefined;
  return { code, rows: gives && list?.as(gives), origin: called.origin };
}

/** After a spread, it is not known which argument is which. */
function readArguments(reader: Reader, nodes: readonly t.Node[], frame: Frame): Value[] {
  const values = nodes.map((each) => reader.evaluate(each, frame, 'passed'));
  const spread = nodes.findIndex(({ type }) => type === 'SpreadElement');
  return spread < 0 ? values : [...values.slice(0, spread), ...Array<Value>(9).fill(ANY)];
}

/** Writes a call with its callbacks in place, so that `tsc` gives their parameters types. */
function writeCall(
  reader: Reader,
  node: Call,
  target: string | undefined,
  given: readonly Value[],
  { frame, row }: { frame: Frame; row: LoadedRows | undefined },
): string | undefined {
  const { questions } = reader;
  const code = questions.newName();
  const said = questions.write(`const ${code} = ${target ?? 'heirloom$any'}(`);
  for (const { closure, ...value } of given) {
    if (!closure) {
      questions.write(`${codeOf(value)},`);
      continue;
    }
    const parameters = closure.node.params.map(() => questions.newName());
    questions.write(`(${parameters.join(', ')}) => {`);
    const values = parameters.map((name, index) => ({
      code: name,
      rows: index === 0 ? row : undefined,
    }));
    const result = reader.enter(closure, values, under(frame, { isData: row !== undefined }));
    questions.write(`return ${codeOf(result)}; },`);
  }
  questions.write(');');
  if (!target) return undefined;

  reader.record(node.callee, `call ${node.end! - node.start!}`, frame, () => {
    const type = /^This expression is not callable.*\s+Type '(.*)' has no call/.exec(
      said()?.message ?? '',
    )?.[1];
    if (type === undefined || /^({}|object|unknown)$/.test(type)) return undefined;
    const text = reader.script.textOf(node.callee);
    const predicate = `calls ${text}, which is not a function.`;
    return { code: 'not-callable', predicate, remedy: 'Leave the parentheses out.', breaks: true };
  });
  return code;
}

function readUrl(
  reader: Reader,
  node: Call,
  [target, passed]: readonly Value[],
  frame: Frame,
): Value {
  const { page, questions } = reader;
  const { urls } = reader.checking;
  const targets = (target?.constants ?? [])
    .filter((each) => typeof each === 'string')
    // A render() in shared code may run for any controller.
    .filter((each) => page.controller || page.isCertain || !each.startsWith('.'));
  const written = node.arguments[1];
  let values: UrlCall['values'];
  if (!passed || passed.constants) values = new Map();
  else if (written?.type === 'ObjectExpression' && passed.items) {
    const types = [...passed.items].map(([key, { code, rows }]) => {
      const type = code ? questions.typeOf(code) : undefined;
      const loaded = rows && rows.entity.name + (rows.isList ? '[]' : '');
      return [key, () => type?.() ?? loaded] as const;
    });
    values = new Map(types);
  }
  // Of several routes, each may be used with the values that suit it.
  const whole = !values && passed?.code ? questions.typeOf(passed.code) : undefined;
  const call = targets.length === 1 ? { ...page, values, whole } : { ...page, values: undefined };
  const fault = (): Fault | undefined =>
    targets.map((each) => urls.of({ ...call, target: each })).find(Boolean);
  const isOfArgument = [passed, ...(passed?.items?.values() ?? [])].some(
    (each) => each?.isArgument,
  );
  reader.record(node, 'url', frame, fault, isOfArgument);
  return { code: questions.constant('string') };
}

/** The item of a list that `each` or `for…of` goes through. */
export function itemOf({ questions }: Reader, list: Value, helper: 'item' | 'iterated'): Value {
  return {
    ...anyOf([...(list.items?.values() ?? [])]),
    code: list.code && questions.define(`heirloom$${helper}(${list.code})`),
    rows: list.rows?.isList ? list.rows.as('row') : undefined,
    isArgument: list.isArgument,
    isOfAnyKind: list.isOfAnyKind,
    origin: list.origin,
  };
}

/** The literals that one of several values may be, or may have in it. */
function anyOf(values: readonly Value[]): Value {
  if (values.length === 0) return ANY;
  if (values.every((each) => each.constants)) {
    return { constants: values.flatMap(({ constants }) => constants ?? []) };
  }
  if (!values.every((each) => each.items)) return ANY;
  const keys = new Set(values.flatMap(({ items }) => [...(items?.keys() ?? [])]));
  const parts = (key: string): Value[] => values.map(({ items }) => items?.get(key) ?? LEFT_OUT);
  return { items: new Map([...keys].map((key) => [key, anyOf(parts(key))])) };
}

/** What the calls that stand for Pug's own syntax do. */
const PUG: Readonly<Record<string, (reader: Reader, given: t.Node[], frame: Frame) => void>> = {
  pug_print: (reader, [node], frame) => print(reader, node as t.Node, frame, 'printed'),
  pug_attribute: (reader, [node], frame) => print(reader, node as t.Node, frame, 'passed'),

  pug_each(reader, given, frame) {
    const [node, body, otherwise] = given as [t.Node, t.Function, t.Function];
    const [list, tests] = withReadings(reader, () => reader.evaluate(node, frame, 'needed'));
    checkPromise(reader, node, list, frame, 'goes through');
    const { scope } = frame;
    const isData = list.rows !== undefined || list.isArgument;
    const item = itemOf(reader, list, 'item');
    reader.enter({ node: body, scope }, [item, ANY], under(frame, { tests, isData }));
    reader.enter({ node: otherwise, scope }, [], under(frame));
  },

  pug_mixin(reader, given, { scope }) {
    const [name, node] = given as [t.StringLiteral, t.Function];
    reader.mixins.set(name.value, { node, scope });
  },

  pug_call(reader, given, frame) {
    const [key, block, ...rest] = given as [t.Node, t.Function, ...t.Node[]];
    const names = reader.evaluate(key, frame, 'needed').constants ?? [];
    const values = readArguments(reader, rest, frame).map((each) => ({
      ...each,
      isArgument: true,
    }));
    for (const name of names.map(String))
      callMixin(reader, key, name, values, names.length > 1 ? under(frame) : frame);
    reader.enter({ node: block, scope: frame.scope }, [], under(frame));
  },
};

function print(reader: Reader, node: t.Node, frame: Frame, use: 'printed' | 'passed'): void {
  checkPromise(reader, node, reader.evaluate(node, frame, use), frame, 'prints');
}

function callMixin(
  reader: Reader,
  key: t.Node,
  name: string,
  values: readonly Value[],
  frame: Frame,
): void {
  const later = reader.outline.mixins.get(name);
  // One that is defined further on has variables around it that are not known yet.
  const mixin: Closure | undefined =
    reader.mixins.get(name) ?? (later && { node: later, scope: new Scope(frame.scope) });
  reader.record(key, `mixin ${name}`, frame, () =>
    mixin ? undefined : unknownMixin(reader, name),
  );
  if (!mixin) return;
  const place = reader.script.placeOf(key);
  // Heirloom's own mixins are read only far enough to judge what the app gives them.
  if (
    [place, reader.script.placeOf(mixin.node.body)].every(({ file }) =>
      reader.checking.isBuiltIn(file),
    )
  )
    return;
  const depth = frame.call ? frame.call.depth + 1 : 0;
  const visits = (reader.visits.get(key) ?? 0) + 1;
  reader.visits.set(key, visits);
  if (depth >= DEEP && visits > MOST_DEEP_VISITS) return;
  const call: MixinCall = { name, place, depth, properties: new Map() };
  reader.enter(mixin, values, {
    ...frame,
    call,
    guard: { ...frame.guard, isConditionalInMixin: false },
  });
}

function unknownMixin(reader: Reader, name: string): Fault {
  const home = reader.checking.homeOf(name);
  const meant = nearMiss(name, reader.outline.mixins.keys());
  const otherwise = meant ? `Did you mean +${meant}?` : 'Define it, or include the file that does.';
  return {
    code: 'unknown-mixin',
    predicate: `calls the mixin +${name}, which is not defined.`,
    remedy: home ? `Add "include /${home}".` : otherwise,
    breaks: true,
  };
}
