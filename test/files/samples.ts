import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';

/** A red square of two by two pixels. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAAEElEQVR4nGP4z8AARAwQCgAf7gP9i18U1AAAAABJRU5ErkJggg==',
  'base64',
);
export const PDF = '%PDF-1.4\n0123456789';
export const SVG =
  '<svg xmlns="http://www.w3.org/2000/svg"><script>window.ran = true</script></svg>';
export const HTML = '<!DOCTYPE html><script>window.ran = true</script>';

/** The keys of the files in a storage's folder. */
export function keysIn(folder: string): string[] {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)))
    .sort();
}
