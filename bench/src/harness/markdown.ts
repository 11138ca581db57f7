/** Standard output is a Markdown document; this goes to standard error. */
export function progress(message: string): void {
  console.error(`  ${message}`);
}

export function printBlock(text: string): void {
  console.log(`${text}\n`);
}

/** The first column holds labels, and the others figures. */
export function printTable(head: readonly string[], body: readonly (readonly string[])[]): void {
  const widths = head.map((title, column) =>
    Math.max(3, title.length, ...body.map((row) => row[column]?.length ?? 0)),
  );
  const line = (cells: readonly string[]): string => {
    const padded = widths.map((width, column) =>
      (cells[column] ?? '')[column === 0 ? 'padEnd' : 'padStart'](width),
    );
    return `| ${padded.join(' | ')} |`;
  };
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (column === 0 ? '-' : ':'));
  printBlock([head, rule, ...body].map(line).join('\n'));
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en');
export const mebibytes = (bytes: number): string => (bytes / 2 ** 20).toFixed(1);
