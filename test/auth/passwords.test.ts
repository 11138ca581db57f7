import { scryptSync } from 'node:crypto';
import {
  hashPassword,
  needsRehash,
  useCheapPasswordHashes,
  verifyPassword,
} from '../../src/auth/passwords/hashing';
import { passwordProblem } from '../../src/auth/passwords/rules';

/** Made by the sample app of release 0.1.0. */
const RELEASED =
  'scrypt$32768$8$3$1b85b644342bb89bc5de1cc128f9f6e5$372e9138687a08692ca70ae78f749535004fa1ab44686df2d13c2755835b1723';
const SALT = '00'.repeat(16);
const WEAK = `scrypt$4$1$1$${SALT}$${scryptSync('weak', Buffer.alloc(16), 32, { N: 4, r: 1 }).toString('hex')}`;

describe('at full cost', () => {
  it('reads a released hash, however its accent is encoded', async () => {
    expect(await verifyPassword('cre\u0300me anglaise', RELEASED)).toBe(true);
    expect(needsRehash(RELEASED)).toBe(false);
  });

  it('stays at full cost in production', async () => {
    const env = jest.replaceProperty(process.env, 'NODE_ENV', 'production');
    expect(useCheapPasswordHashes).toThrow('is for tests');
    env.restore();
    expect(await hashPassword('secret')).toMatch(/^scrypt\$32768\$8\$3\$/);
  });
});

describe('at the cost for tests', () => {
  beforeAll(useCheapPasswordHashes);

  it('salts each hash, and accepts only its password', async () => {
    const [one, two] = await Promise.all([hashPassword('secret'), hashPassword('secret')]);
    expect(one).not.toBe(two);
    expect(await verifyPassword('secret', one)).toBe(true);
    expect(await verifyPassword('secret ', one)).toBe(false);
  });

  it('asks to raise a cost, and never to lower one', async () => {
    expect(await verifyPassword('weak', WEAK)).toBe(true);
    expect([WEAK, RELEASED].map(needsRehash)).toEqual([true, false]);
  });

  it.each([
    null,
    undefined,
    '',
    'weak',
    `scrypt$4$1$1$${SALT}$`,
    WEAK.replace('$4$', '$5$'),
    WEAK.replace('$4$', '$1073741824$'),
  ])('accepts no password for the hash %j', async (hash) => {
    expect(await verifyPassword('weak', hash)).toBe(false);
  });
});

it('counts the length of a password in characters', () => {
  const problems = [7, 8, 256, 257].map((length) => passwordProblem('🔑'.repeat(length)));
  expect(problems).toEqual([
    'Use at least 8 characters.',
    undefined,
    undefined,
    'Use at most 256 characters.',
  ]);
});
