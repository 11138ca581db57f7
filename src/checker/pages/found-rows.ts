import path from 'node:path';
import type * as t from '@babel/types';
import { escaped } from '../../language/patterns';
import type { Usage } from '../sources/source-index';
import { bare, isCall, isMember, nameOf, textOf } from '../syntax';
import { entitiesNamed } from './entities';
import type { LoadedRows } from './loaded-rows';
import type { RouteCode } from './route-code';
import { loadedBy } from './route-rows';

const FINDER = /^find(One)?(By)?(OrFail)?$/;
/** The options with which a `find()` loads nothing but its `relations`. */
const PLAIN_OPTION = /^(relations|where|order|take|skip|select|withDeleted|cache|lock)$/;

/** The rows of a call such as `await this.books.find({ relations: … })`, if all of it is spelled out. */
export function foundRows(
  code: RouteCode,
  usage: Usage,
  holders: readonly string[],
): LoadedRows | undefined {
  const call = bare(usage.node);
  if (!isCall(call) || !isMember(call.callee) || !code.plan.app.database.isPresent)
    return undefined;
  const [method, one, by] = FINDER.exec(nameOf(call.callee) ?? '') ?? [];
  if (!method) return undefined;
  const { app } = code.plan;
  const receiver = nameOf(call.callee.object) ?? '';
  // If none of the app's classes has the method, it is TypeORM's: `Book.find()` or `db.find(Book)`.
  const isTypeOrms = !code.index.declares(method);
  const isRecord = entitiesNamed(app, receiver).some(
    ({ target }) => typeof target === 'function' && method in target,
  );
  const repository =
    isTypeOrms && isRecord ? receiver : entityOfRepository(call.callee.object, code);
  const isManager = isTypeOrms || /manager$/i.test(receiver);
  const [entity] = entitiesNamed(
    app,
    repository ?? (isManager ? nameOf(call.arguments[0]) : undefined),
  );
  const options = by ? undefined : call.arguments[repository ? 0 : 1];
  const relations = options ? relationsOption(options) : [];
  if (!entity || !relations) return undefined;
  const at = `${path.relative('', usage.file.path)}:${call.loc?.start.line}`;
  return loadedBy(code, entity, !one, {
    relations,
    hooks: [],
    holders,
    remedy: (wanted) =>
      `Load it: ${by ? `use ${method.replace('By', '')}()` : `give ${method}()`} at ${at} ` +
      `${by ? 'with ' : ''}the option relations: ${asTree([...relations, wanted])}.`,
  });
}

function entityOfRepository(node: t.Node, code: RouteCode): string | undefined {
  if (isCall(node)) {
    return nameOf(node.callee) === 'getRepository' ? nameOf(node.arguments[0]) : undefined;
  }
  const name = isMember(node) && node.object.type === 'ThisExpression' && nameOf(node);
  if (!name) return undefined;
  const declared = new RegExp(`\\b${escaped(name)}!?: Repository<(\\w+)>`);
  return code.declarations
    .map((each) => declared.exec(each.file.textOf(each.node))?.[1])
    .find(Boolean);
}

function relationsOption(options: t.Node): string[] | undefined {
  if (options.type !== 'ObjectExpression') return undefined;
  if (!options.properties.every((each) => PLAIN_OPTION.test(nameOf(each) ?? ''))) return undefined;
  const option = options.properties.find((each) => nameOf(each) === 'relations');
  return option ? pathsIn(option) : [];
}

/** The dotted paths in the value of a property, or `undefined` unless it is a literal throughout. */
function pathsIn(property: t.Node): string[] | undefined {
  const value = property.type === 'ObjectProperty' ? property.value : property;
  if (value.type === 'BooleanLiteral') return [];
  let paths: (string | undefined)[] = [undefined];
  if (value.type === 'ArrayExpression') paths = value.elements.map(textOf);
  if (value.type === 'ObjectExpression') {
    paths = value.properties.flatMap((each) => {
      const [name, below] = [nameOf(each), pathsIn(each)];
      return name && below ? [name, ...below.map((rest) => `${name}.${rest}`)] : undefined;
    });
  }
  return paths.every((each) => each !== undefined) ? paths : undefined;
}

/** `{ author: { country: true } }`, which both lines of TypeORM take. */
function asTree(paths: readonly string[]): string {
  const names = new Set(paths.map((each) => each.split('.')[0] as string));
  const members = [...names].map((name) => {
    const below = paths.flatMap((each) =>
      each.startsWith(`${name}.`) ? each.slice(name.length + 1) : [],
    );
    return `${name}: ${below.length > 0 ? asTree(below) : 'true'}`;
  });
  return `{ ${members.join(', ')} }`;
}
