import type * as Nodemailer from 'nodemailer';
import { messageOf, Misdeclared } from '../../diagnostics/mistakes';

/** Makes a transport from what `createTransport()` takes or gives. It connects when it sends. */
export function nodemailerTransport(given: string | object): {
  deliver: (mail: object) => Promise<unknown>;
  close: () => void;
} {
  const isMade = typeof given === 'object' && 'sendMail' in given;
  const transporter = isMade ? (given as Nodemailer.Transporter) : create(given);
  return {
    async deliver(mail) {
      const sent = (await transporter.sendMail({
        ...(mail as Nodemailer.SendMailOptions),
        // Otherwise content such as { path } or { href }, from a JSON body, would be fetched.
        disableFileAccess: true,
        disableUrlAccess: true,
      })) as { rejected?: string[] } | undefined;
      // nodemailer fails only if the server refuses every recipient.
      if (sent?.rejected?.length)
        throw new Error(`The server refused ${sent.rejected.join(', ')}.`);
    },
    close: () => void (isMade || transporter.close()),
  };
}

function create(given: string | object): Nodemailer.Transporter {
  let nodemailer: typeof Nodemailer;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
    nodemailer = require('nodemailer') as typeof Nodemailer;
  } catch (error) {
    if ((error as { code?: unknown }).code !== 'MODULE_NOT_FOUND') throw error;
    const predicate = 'has a mail transport, but nodemailer is not installed.';
    throw new Misdeclared('missing-mail', predicate, 'Run npm install nodemailer.');
  }
  try {
    return nodemailer.createTransport(given as string);
  } catch (error) {
    const predicate = `has a mail transport that nodemailer refuses: ${messageOf(error)}`;
    throw new Misdeclared('invalid-option', predicate, 'Correct "mail.transport".');
  }
}
