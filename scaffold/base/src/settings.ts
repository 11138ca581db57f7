import { randomUUID } from 'node:crypto';

export const env = process.env.NODE_ENV || 'production';

/** The public address of the site, which links in mail start with. */
export const siteUrl = process.env.SITE_URL || undefined;

export const mail = {
  transport: process.env.SMTP_URL || undefined,
  from: process.env.MAIL_FROM || undefined,
};

/** Outside production, mail that has no transport is printed. */
export const canSendMail = mail.transport !== undefined || env !== 'production';

/** The key that signs sessions and reset links. Whoever knows it can log in as any user. */
export const secret = env === 'test' ? randomUUID() : (process.env.SECRET ?? '');

if (secret === '' || (secret.startsWith('dev-only') && env !== 'development')) {
  console.error(
    `SECRET is ${secret ? 'the key from dev.env, which is for development only' : 'not set'}.\n` +
      '  Set it to a long random text, and keep it the same from one start to the next.\n' +
      `  This prints one: node -p "crypto.randomBytes(32).toString('base64url')"`,
  );
  process.exit(1);
}
