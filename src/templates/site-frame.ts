import { readFileSync } from 'node:fs';

/** What the account pages extend. No built-in file has this name. */
export const ACCOUNT_LAYOUT = '/heirloom/accounts/layout.pug';

/**
 * Chooses the frame of the account pages, for an app that has not written one. That is the app's
 * own `layout`, if it has a place for them. Pug refuses to fill a block that a layout lacks.
 */
export function siteFrame(find: (name: string) => string | undefined): string | undefined {
  const layout = find('layout.pug');
  const source = layout === undefined ? '' : readFileSync(layout, 'utf8');
  const has = (block: string): boolean =>
    new RegExp(`(^|:) *\\t*block +${block}\\s*$`, 'm').test(source);
  if (!has('content')) return find('heirloom/accounts/frames/plain.pug');
  return has('title') ? find('heirloom/accounts/frames/site.pug') : layout;
}
