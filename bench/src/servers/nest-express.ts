import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { Settings } from '../settings';
import { TEMPLATES } from '../site/templates';
import { nestModule } from './nest-module';

export async function start(settings: Settings) {
  const app = await NestFactory.create<NestExpressApplication>(nestModule(settings), {
    logger: ['error'],
  });
  app.setBaseViewsDir(TEMPLATES);
  app.setViewEngine('pug');
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer();
}
