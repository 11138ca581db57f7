/** Without types, `@LoginRequired` for `@LoginRequired()` would load and then do nothing. */
export function requireParentheses(decorator: string, given: readonly unknown[]): void {
  if (given.length === 0) return;
  throw new TypeError(`Write @${decorator}() with its parentheses, and nothing in them.`);
}
