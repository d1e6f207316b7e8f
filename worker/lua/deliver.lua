-- Ends an attempt with its output, if it still holds the lease. Returns what settle.lua does.
-- The output is the result, unless the task splits the job into `shares` or is one of them.
local name, token, no_room, split_at, split_end, split_stage = unpack(ARGV, 1, 6)
local bytes, shares, spent = tonumber(ARGV[7]), tonumber(ARGV[8]), ARGV[9]
local job, task = check_lease(name, token)
if not job then return {} end
local fields = key('job', job.id)

local function keep_as(target)
  if redis.call('EXISTS', key('staging', name)) == 1 then redis.call('RENAME', key('staging', name), target) end
  redis.call('HSET', target, unpack(ARGV, 10))
end

-- Moves bytes of the job's charge from reserved to stored, or back.
local function charge_work(change)
  local stored, reserved = charge_of(job.id)
  charge(job.owner, job.id, stored + change, reserved - change)
  redis.call('HINCRBY', fields, 'work_bytes', change)
end

local function keep_as_work(target)
  keep_as(key('work', target))
  charge_work(bytes)
  end_lease(job, task)
  if task > 0 then
    add_run_time(job)
    redis.call('HDEL', fields, of_task('attempts', task))
  end
end

-- A merge's output replaces all the work before it.
if task > 0 and not is_share(job, task) then
  for earlier = 0, job.shares do redis.call('DEL', key('work', of_task(job.id, earlier))) end
  if job.work_bytes then charge_work(-job.work_bytes) end
end

if not make_room(job, bytes) then
  fail(job, no_room)
elseif shares > 0 then
  keep_as_work(job.id)
  if task == 0 then redis.call('HSET', fields, 'spent', spent, 'counted_at', now) end
  redis.call('HSET', fields, 'shares', shares, 'shares_left', shares, 'split_at', split_at, 'split_end', split_end,
    'split_stage', split_stage)
  advance(job, string.format('%.4f', split_at), split_stage)
  for share = 1, shares do make_ready(job, share) end
  return { job.status, shares }
elseif is_share(job, task) then
  keep_as_work(name)
  local left = redis.call('HINCRBY', fields, 'shares_left', -1)
  show_share_progress(load(job.id))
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
