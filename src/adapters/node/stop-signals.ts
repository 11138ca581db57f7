/** Stops one server. Resolves to whether the shutdown was clean. */
type Stop = () => Promise<boolean>;

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
const stops = new Set<Stop>();
let isStopping = false;

/** Runs `stop` on SIGTERM or SIGINT, before the process exits. Returns an unsubscribe function. */
export function onStopSignal(stop: Stop): () => void {
  if (stops.size === 0) for (const signal of SIGNALS) process.on(signal, stopAll);
  stops.add(stop);
  return () => {
    if (isStopping || !stops.delete(stop) || stops.size > 0) return;
    for (const signal of SIGNALS) process.off(signal, stopAll);
  };
}

function stopAll(): void {
  // Ignore a second signal: under npm, one Ctrl-C arrives from both the terminal and npm.
  if (isStopping) return;
  isStopping = true;
  void Promise.all([...stops].map((stop) => stop().catch(() => false))).then((results) =>
    process.exit(results.every(Boolean) ? 0 : 1),
  );
}
