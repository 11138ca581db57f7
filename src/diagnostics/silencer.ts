const SILENCER = /\/[/*]-?\s*heirloom-ignore\b/;

/** Whether a comment on the line, or alone on the line above, asks for no reports about it. */
export function isSilenced(lines: readonly string[], line: number): boolean {
  const [above = '', own = ''] = [lines[line - 2], lines[line - 1]];
  return SILENCER.test(own) || (/^\s*\//.test(above) && SILENCER.test(above));
}
