-- Takes the next ready task of the key that has the fewest running; among equals, of the one that has waited longest.
-- Returns the task's number and its job, or nothing. A claim whose reply was lost may be repeated.
local token, lease, only_if_held = unpack(ARGV)

local function granted(id, task)
  redis.call('ZADD', LEASES, now + lease, of_task(id, task))
  return { task, record(id) }
end

local running, busy = {}, {}
for _, name in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
  local id, task = parse_task(name)
  local owner, holder = unpack(redis.call('HMGET', key('job', id), 'owner', of_task('lease', task)))
  if holder == token then return granted(id, task) end
  running[owner], busy[id] = (running[owner] or 0) + 1, true
end
if only_if_held == '1' then return {} end

local function next_owner()
  local best
  for _, owner in ipairs(redis.call('ZRANGE', TURNS, 0, -1)) do
    if not best or (running[owner] or 0) < (running[best] or 0) then best = owner end
  end
  return best
end

-- Solves go before shares and merges. So that a stream of new jobs cannot starve the oldest split job, it gets one task
-- once it has stood still for this long.
local MAX_STANDSTILL = 10e6

local function next_task(owner)
  local ready = key('ready', owner)
  local later = redis.call('ZRANGEBYSCORE', ready, AFTER_SOLVES, '+inf', 'LIMIT', 0, 1)[1]
  local last_ran = later and redis.call('HGET', key('job', (parse_task(later))), 'counted_at')
  if last_ran and now - last_ran > MAX_STANDSTILL then return later end
  return redis.call('ZRANGE', ready, 0, 0)[1] or 'none'
end

for owner in next_owner do
  local name = next_task(owner)
  local id, task = parse_task(name)
  local job = load(id)
  remove_ready(owner, name)
  if job.status == (task == 0 and 'queued' or 'running') then
    redis.call('ZADD', TURNS, 'XX', now, owner)
    redis.call('HSET', key('job', id), of_task('lease', task), token)
    local attempts = redis.call('HINCRBY', key('job', id), of_task('attempts', task), 1)
    if task == 0 then
      if not job.started_at then observe('wait', job.created_at) end
      redis.call('HSET', key('job', id), 'started_at', now)
      move(job, 'running', 'starting')
    else
      redis.call('HSET', key('job', id), 'attempts', math.max(job.attempts, attempts))
      if busy[id] then add_run_time(job) else redis.call('HSET', key('job', id), 'counted_at', now) end
    end
    return granted(id, task)
  end
end
return {}
