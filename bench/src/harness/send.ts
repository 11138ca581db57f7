import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { messageFor, type Visit } from './contender';
import type { ServerProcess } from './server-process';

/** Sends one request, and reads its whole answer. */
export async function send(server: ServerProcess, visit: Visit, cookie?: string) {
  const { port } = server.ready;
  const { method, headers, body } = messageFor(visit, port, cookie);
  const sent = request({ host: '127.0.0.1', port, path: visit.url, method, headers, agent: false });
  const [response] = (await once(sent.end(body), 'response')) as [IncomingMessage];
  const text = Buffer.concat(await response.toArray()).toString('latin1');
  return { status: response.statusCode, headers: response.headers, text };
}

/** Returns the `Cookie` header of a visitor who has signed in. */
export async function signIn(server: ServerProcess): Promise<string> {
  const { headers } = await send(server, { url: '/sign-in', form: {} });
  return (headers['set-cookie'] ?? []).map((line) => line.split(';')[0]).join('; ');
}
