-- One round of the reaper. Returns the ids that were requeued, and those that have been queued for a while.
local failure, grace = unpack(ARGV)

local requeued = {}
for _, id in ipairs(redis.call('ZRANGEBYSCORE', LEASES, '-inf', now)) do
  local job = load(id)
  if job.id then retry_or_fail(job, failure) else redis.call('ZREM', LEASES, id) end
  if job.status == 'queued' then requeued[#requeued + 1] = id end
end

for _, entry in ipairs(redis.call('ZRANGEBYSCORE', EXPIRIES, '-inf', now, 'LIMIT', 0, 2000)) do
  local owner, status, id = entry:match('^(.-):(.-):(.+)$')
  redis.call('ZREM', key('index', owner), id)
  redis.call('ZREM', key('index', owner, status), id)
  redis.call('ZREM', EXPIRIES, entry)
end

local waiting = redis.call('ZRANGEBYSCORE', QUEUED, '-inf', now - grace, 'LIMIT', 0, 500)
-- A record that was removed behind our back must not be republished for ever.
if waiting[1] and not load(waiting[1]).id then redis.call('ZREM', QUEUED, waiting[1]) end
return { requeued, waiting }
