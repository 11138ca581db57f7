import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import pug from 'pug';
import type { Settings } from '../settings';
import { TEMPLATES } from '../site/templates';
import { nestModule } from './nest-module';

export async function start(settings: Settings) {
  const app = await NestFactory.create<NestFastifyApplication>(
    nestModule(settings),
    new FastifyAdapter(),
    { logger: ['error'] },
  );
  app.setViewEngine({ engine: { pug }, templates: TEMPLATES, options: { compileDebug: false } });
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer();
}
