import type { AddressInfo } from 'node:net';
import type { Work } from './warm-up';

/** What the app passed to `listen()`. */
export interface Wanted {
  readonly port: number;
  readonly host?: string;
}

/** The command's answer to `Wanted`. */
export type Bound =
  | { readonly address: AddressInfo }
  | { readonly error: { readonly message: string; readonly code?: string } };

/** What `heirloom dev` tells the app's process. The key keeps these apart from an app's own. */
export type ToApp =
  | { readonly heirloom: 'warm'; readonly work: Work }
  | { readonly heirloom: 'run'; readonly main: string }
  | { readonly heirloom: 'bound'; readonly bound: Bound }
  /** Comes with a socket. `head` is what has been read from it, in base64. */
  | { readonly heirloom: 'connection'; readonly head: string }
  | { readonly heirloom: 'stop' };

export type FromApp =
  | { readonly heirloom: 'listen'; readonly wanted: Wanted }
  | { readonly heirloom: 'ready'; readonly work: Work };

/** How long an app may take to shut down before it is killed. */
export const SHUTDOWN_MS = 10_000;
