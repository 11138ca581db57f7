import type { Growth } from '../settings';

const REQUESTED = 10;

/** The path of one of a growing app's routes. Its length does not depend on `index`. */
export function growthPath({ sharedPrefix }: Growth, index: number): string {
  const name = `section${String(index).padStart(4, '0')}`;
  return sharedPrefix ? `/site/people/:id/${name}` : `/${name}/:id`;
}

/** URLs of ten routes, spread evenly over the order of declaration and ending with the last. */
export function growthUrls(growth: Growth): string[] {
  return Array.from({ length: REQUESTED }, (_, step) => {
    const index = Math.ceil(((step + 1) * growth.routes) / REQUESTED) - 1;
    return growthPath(growth, index).replace(':id', '7');
  });
}
