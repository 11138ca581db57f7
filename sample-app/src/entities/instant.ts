/** The column type for a moment in time, which PostgreSQL names differently. */
export const INSTANT = process.env.DATABASE_URL?.startsWith('postgres')
  ? 'timestamptz'
  : 'datetime';
