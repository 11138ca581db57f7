import type * as t from '@babel/types';

const NOT_CHILDREN = new Set(['loc', 'extra', 'comments', 'errors']);

/** The nodes directly within a node of Babel's tree. */
export function childrenOf(node: t.Node): t.Node[] {
  const children: t.Node[] = [];
  for (const key in node) {
    const value: unknown = node[key as keyof t.Node];
    if (typeof value !== 'object' || value === null || NOT_CHILDREN.has(key)) continue;
    for (const each of (Array.isArray(value) ? value : [value]) as (t.Node | null)[]) {
      if (typeof each?.type === 'string') children.push(each);
    }
  }
  return children;
}

/** Calls `visit` with each node and those around it, outermost first. `false` skips its children. */
export function walk(
  node: t.Node,
  visit: (node: t.Node, around: readonly t.Node[]) => unknown,
  around: t.Node[] = [],
): void {
  if (visit(node, around) === false) return;
  around.push(node);
  for (const child of childrenOf(node)) walk(child, visit, around);
  around.pop();
}

export function isFunction(node: t.Node): node is t.Function {
  return /^(Arrow)?Function(Expression|Declaration)$|Method$/.test(node.type) && 'body' in node;
}

export function isMember(node: t.Node): node is t.MemberExpression | t.OptionalMemberExpression {
  return node.type === 'MemberExpression' || node.type === 'OptionalMemberExpression';
}

export function isCall(node: t.Node): node is t.CallExpression | t.OptionalCallExpression {
  return node.type === 'CallExpression' || node.type === 'OptionalCallExpression';
}

/** An expression without its casts and its `await`. */
export function bare(node: t.Node): t.Node {
  switch (node.type) {
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
      return bare(node.expression);
    case 'AwaitExpression':
      return bare(node.argument);
    default:
      return node;
  }
}

/** The text of a string literal. */
export function textOf(node: t.Node | null | undefined): string | undefined {
  if (node?.type === 'StringLiteral') return node.value;
  const isPlain = node?.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlain ? (node.quasis[0]?.value.cooked ?? undefined) : undefined;
}

/** The name of a variable, or the one that a property, a method or `a.name` spells out. */
export function nameOf(node: t.Node | null | undefined): string | undefined {
  if (!node) return undefined;
  if (node.type === 'Identifier') return node.name;
  const key = isMember(node) ? node.property : 'key' in node ? node.key : undefined;
  if (!key) return undefined;
  if (key.type === 'Identifier') return 'computed' in node && node.computed ? undefined : key.name;
  return key.type === 'NumericLiteral' ? String(key.value) : textOf(key);
}

/** The variables that a declaration's pattern binds. */
export function variablesOf(pattern: t.Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'AssignmentPattern':
      return variablesOf(pattern.left);
    case 'RestElement':
      return variablesOf(pattern.argument);
    case 'ArrayPattern':
      return pattern.elements.flatMap(variablesOf);
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) => variablesOf('value' in each ? each.value : each));
    default:
      return [];
  }
}

/** The expressions that a function itself returns. */
export function returnsOf({ body }: t.Function): t.Node[] {
  if (body.type !== 'BlockStatement') return [body];
  const found: t.Node[] = [];
  walk(body, (node) => {
    if (node.type === 'ReturnStatement' && node.argument) found.push(node.argument);
    return !isFunction(node);
  });
  return found;
}

export const startOf = (node: t.Node): number => node.start as number;
export const endOf = (node: t.Node): number => node.end as number;
