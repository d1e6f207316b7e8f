-- Ends an attempt with its output, if it still holds the lease. Returns what settle.lua does.
-- The output is the result, unless the task splits the job into `shares` or is one of them.
local name, token, no_room, fraction = unpack(ARGV, 1, 4)
local bytes, shares, spent = tonumber(ARGV[5]), tonumber(ARGV[6]), ARGV[7]
local job, task = check_lease(name, token)
if not job then return {} end
local fields = key('job', job.id)

local function keep_as(target)
  if redis.call('EXISTS', key('staging', name)) == 1 then redis.call('RENAME', key('staging', name), target) end
  redis.call('HSET', target, unpack(ARGV, 8))
end

local function keep_as_work()
  keep_as(key('work', name))
  local stored, reserved = charge_of(job.id)
  charge(job.owner, job.id, stored + bytes, reserved - bytes)
  end_lease(job, task)
end

if not make_room(job, bytes) then
  fail(job, no_room)
elseif shares > 0 then
  keep_as_work()
  redis.call('HSET', fields, 'shares', shares, 'shares_left', shares, 'split_at', fraction, 'spent', spent, 'counted_at', now)
  update_progress(load(job.id))
  for share = 1, shares do make_ready(job, share) end
  return { job.status, shares }
elseif task > 0 and task <= tonumber(job.shares) then
  keep_as_work()
  add_run_time(job)
  redis.call('HDEL', fields, of_task('attempts', task))
  local left = redis.call('HINCRBY', fields, 'shares_left', -1)
  update_progress(load(job.id))
  if left > 0 then return { job.status, 0 } end
  make_ready(job, job.shares + 1)
  return { job.status, 1 }
else
  keep_as(key('result', job.id))
  redis.call('HSET', fields, 'fraction', 1)
  close(job, 'succeeded', bytes)
end
observe('run', job.started_at)
return { job.status, 0 }
