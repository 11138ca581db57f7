import type { Context } from 'koa';
import { flashCheckpoint } from './flash';
import { sessionsOf } from './sessions';

/**
 * Call this before work that may be rolled back. The returned function undoes any later `login()`.
 * With `alsoFlash`, it also drops later flash messages.
 */
export function checkpoint(ctx: Context): (alsoFlash: boolean) => void {
  const user: unknown = ctx.state.user;
  const sessions = sessionsOf(ctx);
  const logins = sessions?.opened(ctx)?.logins ?? 0;
  const discardFlash = flashCheckpoint(ctx);
  return (alsoFlash) => {
    if (alsoFlash) discardFlash();
    if (sessions?.opened(ctx)?.undoLoginsAfter(logins)) ctx.state.user = user;
  };
}
