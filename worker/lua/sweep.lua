-- One round of the reaper. Returns the tasks that it requeued, the number of ready tasks that have no ticket, and
-- whether any queued job is unknown to the workers.
local failure = ARGV[1]

local requeued = {}
for _, name in ipairs(redis.call('ZRANGEBYSCORE', LEASES, '-inf', now)) do
  local id, task = parse_task(name)
  local job = load(id)
  if job.status == 'running' then
    retry_or_fail(job, task, failure)
    if is_open(job) then requeued[#requeued + 1] = name end
  else
    redis.call('ZREM', LEASES, name)
  end
end

for _, entry in ipairs(redis.call('ZRANGEBYSCORE', EXPIRIES, '-inf', now, 'LIMIT', 0, 2000)) do
  erase(entry:match('^(.-):(.-):(.+)$'))
end

-- Drop the tickets that canceled jobs left behind, since the ledger does not count their memory.
local ready = ready_count()
redis.call('LTRIM', TICKETS, ready > 0 and 0 or 1, math.max(ready - 1, 0))
return { requeued, ready - redis.call('LLEN', TICKETS), redis.call('ZCARD', QUEUED) > ready and 1 or 0 }
