/** One page of a list. Its URLs are made only when they are read. */
export class Page<T = unknown> {
  readonly #link: (number: number) => string;

  /** @internal */
  constructor(
    /** The rows on this page. */
    readonly objectList: T[],
    /** Counted from 1. */
    readonly number: number,
    readonly numPages: number,
    /** The number of rows on all pages. */
    readonly count: number,
    readonly perPage: number,
    link: (number: number) => string,
  ) {
    this.#link = link;
  }

  get hasNext(): boolean {
    return this.number < this.numPages;
  }

  get hasPrevious(): boolean {
    return this.number > 1;
  }

  get hasOtherPages(): boolean {
    return this.numPages > 1;
  }

  /** The place of this page's first row in the whole list, from 1; 0 if the list is empty. */
  get startIndex(): number {
    return this.count === 0 ? 0 : (this.number - 1) * this.perPage + 1;
  }

  /** The place of this page's last row. */
  get endIndex(): number {
    return this.hasNext ? this.number * this.perPage : this.count;
  }

  get nextNumber(): number | null {
    return this.hasNext ? this.number + 1 : null;
  }

  get previousNumber(): number | null {
    return this.hasPrevious ? this.number - 1 : null;
  }

  get nextUrl(): string | null {
    return this.hasNext ? this.#link(this.number + 1) : null;
  }

  get previousUrl(): string | null {
    return this.hasPrevious ? this.#link(this.number - 1) : null;
  }

  /** The URL of another page of this list, with the rest of the query kept. */
  url(number: number): string {
    return this.#link(number);
  }

  /** The page numbers around this one and at both ends, with `null` for each gap. */
  elidedRange(onEachSide = 3, onEnds = 2): (number | null)[] {
    const { number, numPages: last } = this;
    if (last <= (onEachSide + onEnds) * 2) return span(1, last);
    // A gap stands for two pages at least: a single one might as well be shown.
    const [from, to] = [number - onEachSide, number + onEachSide];
    return [
      ...(from - onEnds > 2 ? [...span(1, onEnds), null, ...span(from, number)] : span(1, number)),
      ...(last - onEnds - to > 1
        ? [...span(number + 1, to), null, ...span(last - onEnds + 1, last)]
        : span(number + 1, last)),
    ];
  }

  /** The figures without the rows, which are never serialised unless they are asked for. */
  toJSON(): Record<string, number | boolean> {
    const { number, numPages, count, perPage, hasNext, hasPrevious, startIndex, endIndex } = this;
    return { number, numPages, count, perPage, hasNext, hasPrevious, startIndex, endIndex };
  }
}

function span(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}
