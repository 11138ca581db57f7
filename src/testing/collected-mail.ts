import type { AppOptions, Mail } from '../index';

/** Returns options under which the app's mail goes to `collected`, and links lead to `origin`. */
export function mailOptions(
  { mail }: AppOptions,
  collected: Mail[],
  origin: string,
): Partial<AppOptions> {
  const transport = (sent: Mail): unknown => collected.push(sent);
  // An option of the wrong type is left for `createApp()` to report.
  const isUsable = mail === undefined || typeof mail === 'object';
  return { mail: isUsable ? { ...mail, transport } : mail, siteUrl: origin };
}
