import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { passwordProblem } from '../auth/passwords/rules';
import { CommandError, FAILED } from './output';

/** Asks for a new password twice, without showing it. With no terminal, reads one line. */
export async function askPassword(): Promise<string> {
  const { stdin, stderr } = process;
  const terminal = Boolean(stdin.isTTY);
  // The terminal's own echo is off while readline has it, and readline's goes nowhere.
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: stdin, output, terminal, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();

  async function ask(prompt: string): Promise<string> {
    if (terminal) stderr.write(prompt);
    const line = await lines.next();
    if (terminal) stderr.write('\n');
    if (!line.done) return line.value;
    const cause = terminal ? 'No password was given' : 'Standard input has no password';
    throw new CommandError(`${cause}, so nothing was saved.`, FAILED);
  }

  try {
    for (;;) {
      const password = await ask('Password: ');
      let problem = passwordProblem(password);
      if (!problem && terminal && (await ask('Password again: ')) !== password) {
        problem = 'The two differ.';
      }
      if (!problem) return password;
      if (!terminal) throw new CommandError(`That password will not do. ${problem}`, FAILED);
      stderr.write(`${problem}\n`);
    }
  } finally {
    reader.close();
  }
}
