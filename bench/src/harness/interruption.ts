const controller = new AbortController();

/** Ctrl-C ends the servers. The run then fails, and removes its databases on the way out. */
export const interruption = controller.signal;

process.once('SIGINT', () => controller.abort());
