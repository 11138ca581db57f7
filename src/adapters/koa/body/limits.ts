/** How much a request may send. */
export interface Limits {
  /** Bytes of body, apart from uploaded files. */
  readonly body: number;
  /** Fields of a form, or values of a JSON body. */
  readonly fields: number;
  /** Levels of nesting in a JSON body. */
  readonly depth: number;
  /** Bytes of one uploaded file. */
  readonly fileSize: number;
  /** Uploaded files. */
  readonly files: number;
}

export const DEFAULT_LIMITS: Limits = {
  body: 1024 * 1024,
  fields: 1000,
  depth: 32,
  fileSize: 10 * 1024 * 1024,
  files: 10,
};
