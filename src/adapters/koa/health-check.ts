import type { Context } from 'koa';
import { writeJson } from './response/response-writer';

/** Tells a load balancer whether this instance can serve. */
export class HealthCheck {
  constructor(
    private readonly path: string,
    private readonly isHealthy: () => Promise<boolean>,
  ) {}

  isAskedFor({ request }: Context): boolean {
    return request.path === this.path && (request.method === 'GET' || request.method === 'HEAD');
  }

  async answer(ctx: Context): Promise<void> {
    const isHealthy = await this.isHealthy();
    ctx.status = isHealthy ? 200 : 503;
    ctx.set('Cache-Control', 'no-store');
    writeJson(ctx, { status: isHealthy ? 'ok' : 'unavailable' });
  }
}
