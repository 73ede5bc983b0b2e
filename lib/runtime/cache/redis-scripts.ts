// The shared store's side of the scheme in store.ts. Each script is one atomic step.
//
// KEYS[1] is the region, a hash: `epoch`, `clock`, `c<stripe>` for the clock at a stripe's last eviction, and the ends of
// holds in `h<stripe>`, `all` and `any`. If Redis drops it, the next epoch is a new one, so every entry is void.
// An entry is a hash at `<region>:<name>`: `epoch`, `origin`, `at`, and then `digest` and `bson` for a document, `digest`
// and `id` for a pointer, or `clock` for "not found". A document without its hidden fields has `trimmed` in place of
// `bson`. ARGV[1] is always an epoch that was never used.

const OPEN_REGION = `
local region = KEYS[1]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function number(field) return tonumber(redis.call('HGET', region, field)) or 0 end
local function keep() redis.call('PEXPIRE', region, 2592000000) end
local epoch = redis.pcall('HGET', region, 'epoch')
if type(epoch) ~= 'string' or not tonumber(redis.call('HGET', region, 'clock')) then
  epoch = ARGV[1]
  redis.call('DEL', region)
  redis.call('HSET', region, 'epoch', epoch, 'clock', 0)
  keep()
end
local clock = number('clock')`;

/** ARGV: new epoch, origin, name, longest age, longest age of "not found". */
export const LOOKUP = `${OPEN_REGION}
local function read(name)
  local got = redis.pcall('HMGET', region .. ':' .. name, 'epoch', 'origin', 'at', 'digest', 'bson', 'id', 'clock', 'trimmed')
  if got[1] ~= epoch or got[2] ~= ARGV[2] or not tonumber(got[3]) then return nil end
  return { age = now - got[3], digest = got[4], bson = got[5], id = got[6], clock = tonumber(got[7]), trimmed = got[8] }
end
local reply = { epoch, clock, now, number('any') > now and 1 or 0 }
local entry = read(ARGV[3])
if entry and entry.clock then
  if entry.clock == clock and entry.age < tonumber(ARGV[5]) then reply[5] = '' end
elseif entry and entry.digest and entry.age < tonumber(ARGV[4]) then
  local document = entry
  if entry.id then document = read(entry.id) end
  local bytes = document and (document.bson or (entry.id and document.trimmed))
  if bytes and document.digest == entry.digest then
    reply[5], reply[6] = document.digest, bytes
  end
end
return reply`;

/**
 * ARGV: new epoch, origin, name, life, the ticket's epoch, clock and time; for a document its name, stripe, digest,
 * bytes, and the field for those.
 */
export const FILL = `${OPEN_REGION}
local seen, at, id = tonumber(ARGV[6]), tonumber(ARGV[7]), ARGV[8]
local function write(name, ...)
  local key = region .. ':' .. name
  -- A write comes first, for a full Redis to refuse: after a deletion it would take anything.
  redis.call('HSET', region, 'clock', clock)
  redis.call('DEL', key)
  redis.call('HSET', key, 'epoch', epoch, 'origin', ARGV[2], 'at', ARGV[7], ...)
  redis.call('PEXPIREAT', key, at + ARGV[4])
end
if epoch ~= ARGV[5] then return 0 end
if not id then
  if clock ~= seen or number('any') > at then return 0 end
  write(ARGV[3], 'clock', clock)
  return 1
end
if number('c' .. ARGV[9]) > seen or number('h' .. ARGV[9]) > at or number('all') > at then return 0 end
write(id, 'digest', ARGV[10], ARGV[12], ARGV[11])
if id ~= ARGV[3] then write(ARGV[3], 'digest', ARGV[10], 'id', id) end
return 1`;

/** ARGV: new epoch, hold, then the name and stripe of each id; with none, the whole region. */
export const EVICT = `${OPEN_REGION}
-- A full Redis lets a script write only if its first write frees memory.
redis.call('DEL', region .. ':')
local function hold(field)
  if ARGV[2] ~= '0' then redis.call('HSET', region, field, math.max(number(field), now + ARGV[2])) end
end
redis.call('HSET', region, 'clock', clock + 1)
hold('any')
if not ARGV[3] then
  redis.call('HSET', region, 'epoch', ARGV[1] .. '.' .. clock)
  hold('all')
end
for at = 3, #ARGV, 2 do
  redis.call('DEL', region .. ':' .. ARGV[at])
  redis.call('HSET', region, 'c' .. ARGV[at + 1], clock + 1)
  hold('h' .. ARGV[at + 1])
end
keep()
return 1`;
