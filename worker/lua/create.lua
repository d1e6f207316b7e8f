-- Stores a job with its input and index entries, or finds the one that has its idempotency key.
local id, owner, idempotency, fingerprint, max_queued, retention, time_limit_s, matrices, format = unpack(ARGV, 1, 9)
local input = { unpack(ARGV, 10) }

if idempotency ~= '' then
  local first = load(redis.call('GET', key('idempotency', owner, idempotency)) or '')
  if first.id and first.fingerprint ~= fingerprint then return { 'key_reused' } end
  if first.id then return { 'repeated', record(first.id) } end
end
if redis.call('ZCARD', QUEUED) >= tonumber(max_queued) then return { 'queue_full' } end

-- Stop short of the broker's own limit, at which Celery could neither publish nor start a worker.
local memory = redis.pcall('INFO', 'memory')
if type(memory) == 'string' then
  local limit = tonumber(memory:match('\nmaxmemory:(%d+)') or 0)
  if limit > 0 and tonumber(memory:match('\nused_memory:(%d+)')) > 0.8 * limit then return { 'broker_full' } end
end

redis.call('HSET', key('input', id), unpack(input))
redis.call('HSET', key('job', id), 'format', format, 'id', id, 'owner', owner, 'created_at', now, 'attempts', 0,
  'fraction', 0, 'retention', retention, 'time_limit_s', time_limit_s, 'matrices', matrices)
if idempotency ~= '' then
  redis.call('HSET', key('job', id), 'idempotency', idempotency, 'fingerprint', fingerprint)
  redis.call('SET', key('idempotency', owner, idempotency), id)
end
redis.call('ZADD', key('index', owner), now, id)
move(load(id), 'queued', 'queued')
count('submitted')
return { 'created', record(id) }
