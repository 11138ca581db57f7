import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterCommit } from '../adapters/typeorm/connection/after-commit';
import { messageOf } from '../diagnostics/mistakes';
import type { Mail, MailAddress } from './message';

export interface OutboxSettings {
  /** Absent in production, if the app has no transport. */
  readonly deliver: ((mail: Mail) => unknown) | undefined;
  /** Ends the transport's connections. */
  readonly close?: () => void;
  readonly from: MailAddress;
  /** With no slash at its end. */
  readonly siteUrl: string | undefined;
  readonly isProduction: boolean;
  readonly report: (error: Error) => void;
}

export const SET_TRANSPORT =
  "Pass createApp({ mail: { transport: 'smtps://user:password@smtp.example.com' } })";
export const SET_SITE_URL = "Pass createApp({ siteUrl: 'https://example.com' })";

/** The mail of one app that is on its way. No response waits for it, but a shutdown does. */
export class Outbox {
  /** The port that the app listens on, for links outside production. */
  port: number | string = process.env.PORT || 3000;
  readonly #running = new Set<Promise<void>>();

  constructor(private readonly settings: OutboxSettings) {}

  get from(): MailAddress {
    return this.settings.from;
  }

  get canSend(): boolean {
    return this.settings.deliver !== undefined;
  }

  get knownSiteUrl(): string | undefined {
    const { siteUrl, isProduction } = this.settings;
    return siteUrl ?? (isProduction ? undefined : `http://localhost:${this.port}`);
  }

  get siteUrl(): string {
    const { knownSiteUrl } = this;
    if (knownSiteUrl !== undefined) return knownSiteUrl;
    throw new Error(`A link in a mail needs the address of the site. ${SET_SITE_URL}.`);
  }

  post(mail: Mail): void {
    const { deliver } = this.settings;
    if (!deliver) throw new Error(`The app has no way to send mail. ${SET_TRANSPORT}.`);
    this.later(() => deliver(mail));
  }

  /** Runs `task` in the background after the commit, and logs its failure. */
  later(task: () => unknown): void {
    afterCommit(() => {
      const running: Promise<void> = nextTurn()
        .then(task)
        .then(undefined, (cause) => {
          this.settings.report(new Error(`A mail was not sent: ${messageOf(cause)}`, { cause }));
        })
        .then(() => void this.#running.delete(running));
      this.#running.add(running);
    });
  }

  /** Resolves when nothing is on its way. */
  async emptied(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  async close(): Promise<void> {
    await this.emptied();
    this.settings.close?.();
  }
}
