import type { AppOptions, Mail } from '../index';

/** Returns options under which the app's mail goes to `collected`, and links lead to `origin` by default. */
export function mailOptions(
  { mail, siteUrl }: AppOptions,
  collected: Mail[],
  origin: string,
): Partial<AppOptions> {
  const transport = (sent: Mail): unknown => collected.push(sent);
  // An option of the wrong type is left for `createApp()` to report.
  const isUsable = mail === undefined || typeof mail === 'object';
  return { mail: isUsable ? { ...mail, transport } : mail, siteUrl: siteUrl ?? origin };
}

/** The path of a link that starts with the app's `siteUrl`. Anything else is returned as it is. */
export function withinSite(link: string, siteUrl: string | undefined): string {
  const root = siteUrl && new URL(siteUrl).href.replace(/\/*$/, '/');
  return root && link.startsWith(root) ? link.slice(root.length - 1) : link;
}
