/** A name without its case and underscores, so that `get_object` equals `getObject`. */
export function plainName(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

/** Whether two texts have the same letters, in whatever order. */
export function haveSameLetters(a: string, b: string): boolean {
  return [...a].sort().join('') === [...b].sort().join('');
}
