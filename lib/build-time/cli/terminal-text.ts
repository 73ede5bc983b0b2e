/** Escapes what a terminal would act on or hide, such as control characters and marks that reverse the text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

/** {@link printable} for a text whose line breaks are our own. */
export function printableLines(text: string): string {
  return text.split(/\r?\n/).map(printable).join('\n');
}
