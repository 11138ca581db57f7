import { noun } from './words';

const SECRET_WORD =
  /\b(pass|pw|salt|otp|totp|mfa|pin|ssn|cvv|cvc|jwt|sid|iban|hash|hashed|digest|nonce|cookie)\b|passw(or)?d|pwd|passphrase|passcode|secret(?!ar)|token|credential/;
const SECRET_PHRASE =
  /\b(api|access|private|session|signing|encryption|auth|licen[cs]e|reset|recovery|backup|security|verification|confirmation|activation) ?(key|code|answer|stamp)s?\b|\bsession id\b|\bcard (number|no)\b|\bcredit card\b|\bsocial security\b/;

/** Whether a name such as `password_hash` or `apiKey` suggests a value that no page should print. */
export function looksSecret(name: string): boolean {
  const words = noun(name).toLowerCase().replace(/\d+/g, '');
  return SECRET_WORD.test(words) || SECRET_PHRASE.test(words);
}
