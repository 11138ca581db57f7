/** What a column that holds the key of an uploaded file takes. */
export interface FileDescription {
  /** Media types (`image/png`, `image/*`) and extensions (`.csv`). The file's content decides. */
  readonly accept?: readonly string[];
  /** In bytes. The app's `limits.fileSize` holds in any case. */
  readonly maxSize?: number;
  /** Gives the files no public URL. A view sends one with `sendFile()`. */
  readonly private?: boolean;
}
