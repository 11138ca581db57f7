import type { Place } from '../../diagnostics/call-site';
import { type Mistake, type Mistakes, type Site, siteAt } from '../../diagnostics/mistakes';
import { isSilenced } from '../../diagnostics/silencer';
import { linesOf } from './source-lines';

/** Takes what the strict checks find, and decides whether it stops the start. */
export class StrictReport {
  /** @param isLive whether this is a start in production, and not `heirloom check` */
  constructor(
    private readonly mistakes: Mistakes,
    readonly warn: (text: string) => void,
    readonly isLive: boolean,
  ) {}

  /** Adds a mistake, unless a comment on its line or just above silences it. */
  add(place: Place | undefined, { code, problem, remedy }: Mistake, otherwise?: Site): void {
    const site = place ? siteAt(place) : otherwise;
    const lines = place && linesOf(place.file);
    if (lines && isSilenced(lines, place.line)) return;
    if (place && !lines && this.#maySilence(place)) {
      const doubt = `${site?.location} is absent, and a comment there may silence this`;
      this.warn(`${doubt}: ${problem} ${remedy}`);
    } else this.mistakes.add(code, problem, remedy, site);
  }

  /** A build may have dropped the comment, and an app that starts elsewhere must start live too. */
  #maySilence({ built }: Place): boolean {
    const lines = built === undefined ? undefined : linesOf(built);
    return this.isLive || !lines || lines.some((_, index) => isSilenced(lines, index + 1));
  }
}
