import { inspectApp, type InspectionFlags } from '../inspect-app';
import { asJson, type CommandResult } from '../output';

export function checkCommand(flags: InspectionFlags): Promise<CommandResult> {
  return inspectApp(flags, (app) => {
    const routes = app.routes().length;
    const counted = `${routes} ${routes === 1 ? 'route' : 'routes'}`;
    const stdout = flags.json
      ? asJson({ ok: true, mistakes: [], routes })
      : `Checked ${counted}${flags.strict ? ' strictly' : ''}, and found no mistakes.`;
    return { stdout, exitCode: 0 };
  });
}
