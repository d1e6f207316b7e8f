-- Stores a job with its input and index entries, or finds the one that has its idempotency key.
local id, owner, idempotency, fingerprint, max_queued, retention, time_limit_s, matrices, format = unpack(ARGV, 1, 9)

if idempotency ~= '' then
  local first = load(redis.call('GET', key('idempotency', owner, idempotency)) or '')
  if first.id and first.fingerprint ~= fingerprint then return { 'key_reused' } end
  if first.id then return { 'repeated', record(first.id) } end
end
if redis.call('ZCARD', QUEUED) >= tonumber(max_queued) then return { 'queue_full' } end
if is_full() then return { 'broker_full' } end

store_parts(key('input', id), 10)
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
