/** What the admin calls a user of any model. */
export function nameOf(user: unknown): string | undefined {
  const { name, displayName, username, email } = Object(user) as Record<string, unknown>;
  return [user, name, displayName, username, email].find(
    (each): each is string => typeof each === 'string' && each !== '',
  );
}
