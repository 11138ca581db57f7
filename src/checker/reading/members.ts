import { runInNewContext } from 'node:vm';
import type * as t from '@babel/types';
import { literalFault, promiseFault, propertyFault, type Use } from '../findings/name-faults';
import type { Fault, Reading } from '../findings/reading';
import { ASSET_FUNCTION, DISPLAY_FUNCTIONS, type Entry, URL_FUNCTION } from '../pages/page';
import { isCall, isMember } from '../syntax';
import type { Frame, Reader } from './reader';
import { ANY, LEFT_OUT, type Value } from './scope';

/** JavaScript's own globals, whose types every project has. */
const STANDARD = new Set(runInNewContext('Object.getOwnPropertyNames(globalThis)') as string[]);
const PUGS_OWN = /^(pug(_\w+)?|arguments)$/;

/** Reads a variable of the template, a key of the context or a global. */
export function readName(reader: Reader, node: t.Identifier, frame: Frame, use: Use): Value {
  const { name } = node;
  const { outline, page, questions, names } = reader;
  const local = frame.scope.get(name);
  if (!local && name === 'undefined') return LEFT_OUT;
  if (!local && name === 'locals') return { builtIn: 'locals' };
  if (PUGS_OWN.test(name)) return ANY;

  const isAssigned = outline.assignedVariables.has(name);
  const isGlobal = name in globalThis || reader.checking.index.isGlobal(name);
  // Another page may lack what this one has, so a reading without a fault counts too.
  const origin = reader.record(node, 'name', frame, () =>
    local || isAssigned || isGlobal
      ? undefined
      : names.faultOf(name, use, reader.script.placeOf(node).file, () => frame.scope.names),
  );
  if (isAssigned) return ANY;
  if (local) return local;
  const isStandard = STANDARD.has(name) && /^[A-Z]/.test(name) && !page.context.entries.has(name);
  return isStandard ? { code: questions.define(name) } : { ...contextValue(reader, name), origin };
}

function contextValue({ page, questions, names }: Reader, name: string): Value {
  const { type = 'never', ...entry }: Entry = page.context.entries.get(name) ?? {};
  const code = questions.constant(`heirloom$.Lookup<${names.sources}, '${name}', ${type}>`);
  if (page.context.entries.get(name) === URL_FUNCTION) return { builtIn: 'url' };
  if (page.context.entries.get(name) === ASSET_FUNCTION) return { builtIn: 'asset', code };
  if (name === 'displayValue' || name === 'displayLabel') {
    if (page.context.entries.get(name) === DISPLAY_FUNCTIONS[name]) return { builtIn: name, code };
  }
  return {
    ...entry,
    code,
    isData: name === 'user' || undefined,
    builtIn: name === 'view' ? name : undefined,
  };
}

/** Reads the property `name`, which `node` spells out, of `object`. */
export function readProperty(
  reader: Reader,
  object: Value,
  name: string,
  at: { readonly node: t.Node; readonly text: string; readonly frame: Frame; readonly use: Use },
): Value {
  const { node, text, frame, use } = at;
  if (object.builtIn === 'locals') {
    const isPlain = /^[\w$]+$/.test(name) && !reader.outline.assignedProperties.has(name);
    return isPlain ? { code: contextValue(reader, name).code } : ANY;
  }
  if (object.builtIn === 'view' && name === 'url') return { builtIn: 'url' };
  if (reader.outline.assignedProperties.has(name)) return ANY;

  const holder = name === 'fields' ? withFields(reader, object) : object.code;
  const { code, absence } = holder ? reader.questions.property(holder, name) : {};
  const { rows, unloaded } = object.rows?.read(name) ?? {};
  const isOfArgument = Boolean(object.isArgument);
  const isOfAnyKind = isOfArgument || Boolean(object.isOfAnyKind);
  const fault = (): Fault | undefined => {
    const absent = absence?.();
    const { index } = reader.checking;
    const isMentioned = index.mentions(name) || reader.outline.keys.has(name);
    const isAnyView = object.builtIn === 'view' && reading.place.file !== reader.page.file;
    const read = { text, name, use, isOfAnyKind: isOfAnyKind || isAnyView, isMentioned };
    if (absent) return propertyFault(read, absent, index);
    if (object.items && index.files.length > 0) return literalFault(read, object.items.keys());
    if (!unloaded || !reader.checking.checksRelations) return undefined;
    return {
      code: 'unloaded-relation',
      predicate: `reads ${text}, but ${reader.page.controller?.name} does not load ${unloaded.relation}.`,
      remedy: unloaded.remedy,
      breaks: use === 'needed' || use === 'printed',
    };
  };
  const { origin } = object;
  const reading: Reading = reader.record(
    node,
    'property',
    given(origin, frame),
    fault,
    isOfArgument,
  );
  if (isOfArgument) frame.call?.properties.set(name, reading);

  const { type: _type, ...entry }: Entry = object.properties?.get(name) ?? {};
  const isData = object.rows?.isList ? name === 'length' : undefined;
  const isLiteral = object.items !== undefined && !(name in []);
  const item = isLiteral ? (object.items.get(name) ?? LEFT_OUT) : ANY;
  return { ...item, rows: rows ?? item.rows, ...entry, code, isData, isOfAnyKind, origin };
}

/** The frame of a reading that counts only where the name that it starts from exists. */
function given(origin: Reading | undefined, frame: Frame): Frame {
  const { guard } = frame;
  return origin ? { ...frame, guard: { ...guard, tests: [...guard.tests, origin] } } : frame;
}

/** A form's type lists its fields only among its values. */
function withFields({ questions }: Reader, { code, fieldNames }: Value): string | undefined {
  if (!fieldNames?.length) return code && questions.define(`heirloom$fields(${code})`);
  const names = fieldNames.map((each) => JSON.stringify(each)).join(' | ');
  return questions.constant(`{ fields: Record<${names}, import('koa-heirloom').FormField> }`);
}

/** Records a fault if the value of `node` is a promise. */
export function checkPromise(
  reader: Reader,
  node: t.Node,
  { code, origin }: Value,
  frame: Frame,
  deed: string,
): void {
  const mayBeOne = node.type === 'Identifier' || isMember(node) || isCall(node);
  if (!code || !mayBeOne) return;
  const type = reader.questions.typeOf(`heirloom$promised(${code})`);
  reader.record(node, 'promise', given(origin, frame), () =>
    type() ? promiseFault(`${deed} ${reader.script.textOf(node)}, which is`) : undefined,
  );
}
