import { unescape } from 'node:querystring';

/** Hides the passwords of the connection strings in `argv`, wherever they stand in a text and however it quotes them. */
export function withoutSecrets(text: string, argv: readonly string[]): string {
  const secrets = argv.flatMap((word) =>
    [
      ...word.matchAll(/^(?:.*?:\/\/[^:]*:|[^:]*:(?![\\/]))(.+)@/gs),
      ...word.matchAll(/(?:password|token)[=:]([^&,]+)/gi),
    ].map((match) => match[1] as string),
  );
  const clean = secrets
    .flatMap((secret) => [JSON.stringify(secret).slice(1, -1), secret, unescape(secret)])
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  // A long one may be quoted only in part.
  return clean.replace(/(:\/\/[^\s:/]*:)[^\s@]*…/g, '$1***');
}
