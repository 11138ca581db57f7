import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import type { Contender } from './contender';

async function fetchPage({ server }: Contender, path: string) {
  const request = get({ host: '127.0.0.1', port: server.ready.port, path, agent: false });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  const body = Buffer.concat(await response.toArray());
  return { status: response.statusCode, type: response.headers['content-type'], body };
}

/** Throws unless all the contenders answer each of their URLs with the same bytes of HTML. */
export async function checkSamePages(contenders: readonly Contender[]): Promise<void> {
  const expected: Buffer[] = [];
  for (const contender of contenders) {
    for (const [index, url] of contender.urls.entries()) {
      const { status, type, body } = await fetchPage(contender, url);
      const model = (expected[index] ??= body);
      if (status === 200 && type?.startsWith('text/html') && body.equals(model)) continue;
      throw new Error(
        `${contender.label} answers ${url} with ${status}, ${type}:\n${body}\n` +
          `It should be 200, text/html:\n${model}`,
      );
    }
  }
}

export async function checkNotFound(contenders: readonly Contender[]): Promise<void> {
  for (const contender of contenders) {
    for (const url of contender.urls) {
      const { status } = await fetchPage(contender, url);
      if (status !== 404)
        throw new Error(`${contender.label} answers ${url} with ${status}, not 404.`);
    }
  }
}
