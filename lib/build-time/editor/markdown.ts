export function fenced(language: string, text: string): string {
  return ['```' + language, text, '```'].join('\n');
}
