import { inspectApp, type InspectionFlags } from '../inspect-app';
import { asJson, type Outcome } from '../outcome';

/** `heirloom check`. */
export function checkCommand(flags: InspectionFlags): Promise<Outcome> {
  return inspectApp(flags, (app) => {
    const routes = app.routes().length;
    const output = flags.json
      ? asJson({ ok: true, mistakes: [], routes })
      : `Checked ${routes} ${routes === 1 ? 'route' : 'routes'}, and found no mistakes.`;
    return { output, exitCode: 0 };
  });
}
