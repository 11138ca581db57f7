/** Lines whose cells are aligned in columns. Columns with no text are left out. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    widths
      .flatMap((width, column) => (width === 0 ? [] : (row[column] ?? '').padEnd(width)))
      .join('  ')
      .trimEnd(),
  );
}
