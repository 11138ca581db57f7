import { cached } from '../../../language/cached';
import type { SessionData, SessionStore } from './session-types';

type Details = Parameters<SessionStore['set']>[3];

/** For each session id, the requests of this process that are writing it at the moment. */
export type Writers = Map<string, Set<StoredSession>>;

/**
 * The store as one request uses it. Another request may end or change the session in the meantime,
 * so a write looks at the store again, and does not undo what it finds there.
 */
export class StoredSession implements SessionStore {
  /** The id of this request's session, once it is known that another request has ended it. */
  endedId: string | undefined;
  /** The session as this request last read or wrote it. */
  #known: { readonly id: string; readonly json: string; readonly maxAge: number } | undefined;

  /** @param carried the values that would move to a new id, if the old one is destroyed now */
  constructor(
    private readonly store: SessionStore,
    private readonly writers: Writers,
    private readonly carried: () => SessionData | null,
  ) {}

  async get(id: string, maxAge: number, details: Omit<Details, 'changed'>): Promise<unknown> {
    const data = await this.store.get(id, maxAge, details);
    if (data) this.#known = { id, json: JSON.stringify(data), maxAge };
    return data;
  }

  async set(id: string, data: object, maxAge: number, details: Details): Promise<void> {
    const known = this.#known;
    const json = JSON.stringify(data);
    if (known?.id !== id) {
      await this.store.set(id, data, maxAge, details);
      this.#known = { id, json, maxAge };
      return;
    }

    const { ctx, rolling } = details;
    const others = cached(this.writers, id, () => new Set()).add(this);
    try {
      const current = await this.store.get(id, known.maxAge, { ctx, rolling });
      if (!current) this.endedId = id;
      if (this.endedId === id) return;
      const before = JSON.parse(known.json) as SessionData;
      await this.store.set(id, merged(before, data, current as SessionData), maxAge, details);
      this.#known = { ...known, json };
      // A logout may have overtaken the write.
      if (this.endedId === id) await this.store.destroy(id, { ctx });
    } finally {
      others.delete(this);
      if (others.size === 0) this.writers.delete(id);
    }
  }

  async destroy(id: string, { ctx }: Pick<Details, 'ctx'>): Promise<void> {
    const [known, values] = [this.#known, this.carried()];
    if (known?.id === id && values) {
      // `regenerate()` must not give the values of a session that has ended a new id.
      const current = await this.store.get(id, known.maxAge, { ctx, rolling: false });
      const before = JSON.parse(known.json) as SessionData;
      const kept = current ? merged(before, values, current) : {};
      for (const name of Object.keys(before).filter(isValue)) {
        if (Object.hasOwn(kept, name)) values[name] = kept[name] as unknown;
        else delete values[name];
      }
    }
    this.#known = undefined;
    this.#endWrites(id);
    await this.store.destroy(id, { ctx });
    this.#endWrites(id);
  }

  #endWrites(id: string): void {
    for (const writer of this.writers.get(id) ?? []) writer.endedId = id;
  }
}

/** Applies what this request has changed to what the store holds now. */
function merged(before: SessionData, ours: SessionData, current: SessionData): SessionData {
  const result = { ...ours };
  for (const name of Object.keys({ ...before, ...current }).filter(isValue)) {
    if (JSON.stringify(ours[name]) !== JSON.stringify(before[name])) continue;
    if (Object.hasOwn(current, name)) result[name] = current[name] as unknown;
    else delete result[name];
  }
  return result;
}

/** The other names are koa-session's, such as `_expire`. */
function isValue(name: string): boolean {
  return !name.startsWith('_');
}
