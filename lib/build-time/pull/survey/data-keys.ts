const DATA = [
  // A long number, a date, a time, a phone number or an IP address. A short number may be a column, such as a year.
  /^[+-]?\d[\d\s:.,_/+TWQZ-]{4,}$/,
  // An ObjectId, a UUID or a hash, with or without a prefix.
  /[\da-f]{16}|[\da-f]{8}-[\da-f]{4}-/i,
  /^(?=.*\d[a-f].*\d)[\da-f]{8,}$/i,
  /\d{6}|\d{4}-\d\d/,
  // A random token, in which digits and letters alternate more than in a name.
  /^(?=[\w-]{12,}$)(?:\D*\d+[a-z]){3}/i,
  /^(?=[\w-]{16,}$)(?=.*\d)(?:.*?[A-Z]{2}[a-z\d]){3}/,
  // An email address or a URL.
  /\w@\w|:\/\//,
];

const LONGEST_NAME = 128;

/** Whether a key is by its look a stored value, such as an id or a date. Such a key is never written into code. */
export function isDataKey(key: string): boolean {
  return key.length > LONGEST_NAME || DATA.some((pattern) => pattern.test(key));
}
