import type { ServerProcess } from './server-process';

/** A running server, and the URLs to ask it for. */
export interface Contender {
  readonly label: string;
  readonly server: ServerProcess;
  readonly urls: readonly string[];
}
