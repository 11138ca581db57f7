/** Stops one server, and says whether all went well. */
type Stop = () => Promise<boolean>;

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
const stops = new Set<Stop>();
let isStopping = false;

/** On SIGTERM or SIGINT the process exits, once every `stop` is done. Gives a way to withdraw. */
export function onStopSignal(stop: Stop): () => void {
  if (stops.size === 0) for (const signal of SIGNALS) process.on(signal, stopAll);
  stops.add(stop);
  return () => {
    if (isStopping || !stops.delete(stop) || stops.size > 0) return;
    for (const signal of SIGNALS) process.off(signal, stopAll);
  };
}

function stopAll(): void {
  // A second signal is not impatience: npm passes on the Ctrl-C that the terminal has also sent.
  if (isStopping) return;
  isStopping = true;
  void Promise.all([...stops].map((stop) => stop().catch(() => false))).then((results) =>
    process.exit(results.every(Boolean) ? 0 : 1),
  );
}
