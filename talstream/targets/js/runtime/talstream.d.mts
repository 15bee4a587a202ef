/** Text that is written as markup, not escaped. A def gives one, and so does `safe`. */
export class Markup {
  constructor(html: string);
  toString(): string;
}

/** The template and its data do not fit together. */
export class RenderError extends Error {
  /** `file:line:column` */
  place?: string;
}

/** Strings for whoever iterates over it, and UTF-8 for whoever reads it, as a `Response` does. */
export type Stream = Generator<string, void, undefined> &
  AsyncIterable<string> &
  ReadableStream<Uint8Array>;

/** A def: call it with its arguments, or render it with them by name. */
export interface Def<Arguments extends unknown[], Result = Markup> {
  (...operands: Arguments): Result;
  render(data?: object): string;
  stream(data?: object, chunkSize?: number): Stream;
}

/** Filters and functions for every template, by name. */
export const filters: Record<string, (...operands: any[]) => unknown>;

/** Names that every template and def sees. */
export const globals: Record<string, unknown>;
