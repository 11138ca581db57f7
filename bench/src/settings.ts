export type Driver = 'better-sqlite3' | 'sqlite3' | 'postgres';

export interface DatabaseSettings {
  readonly driver: Driver;
  /** A file or a URL. */
  readonly location: string;
}

/** The dimensions along which the `growth` server's app grows. */
export interface Growth {
  readonly routes: number;
  readonly sharedPrefix?: boolean;
  readonly services?: number;
  readonly view?: 'flat' | 'mixed' | 'bound';
}

/** What a server's process is started with. */
export interface Settings {
  /** A file in servers/. */
  readonly module: string;
  readonly database: DatabaseSettings;
  /** Whether it needs a newer Node.js than Heirloom does. */
  readonly onNode24?: boolean;
  readonly growth?: Growth;
}

/** What a server's process says once it listens. Times are in milliseconds. */
export interface Ready {
  readonly port: number;
  /** From before the controllers are declared. */
  readonly appTime: number;
  /** From the start of the process, so with Node.js and the loading of modules. */
  readonly processTime: number;
}

export type Question = 'usage' | 'usage-after-gc';

export interface Usage {
  readonly cpuMicroseconds: number;
  readonly rss: number;
  readonly heapUsed: number;
}
