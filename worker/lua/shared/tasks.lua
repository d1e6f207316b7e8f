-- What workers take and hold. A job's task 0 is its solve. That may split it: tasks 1 to `shares` can then run at once,
-- and the one after them merges what they found. The merge may split the job again, and the numbers then start over.

local LEASES, TURNS = key('leases'), key('turns')

-- NAME for task 0, and NAME:TASK for the others. NAME is a job's id, or a field of its record.
local function of_task(name, task)
  return task == 0 and name or name .. ':' .. task
end

local function parse_task(name)
  local id, task = name:match('^([^:]+):?(%d*)$')
  return id, tonumber(task) or 0
end

-- The job and the task's number, if the token holds the task's lease.
local function check_lease(name, token)
  local id, task = parse_task(name)
  local job = load(id)
  if job.status == 'running' and job[of_task('lease', task)] == token then return job, task end
end

-- A key's ready tasks are scored by their jobs' age, so one that runs again goes ahead of new ones. This offset, which is
-- above any time, sorts shares and merges after all solves.
local AFTER_SOLVES = 2 ^ 52

local function make_ready(job, task)
  redis.call('ZADD', key('ready', job.owner), job.created_at + (task > 0 and AFTER_SOLVES or 0), of_task(job.id, task))
  redis.call('ZADD', TURNS, 'NX', now, job.owner)
end

local function remove_ready(owner, name)
  redis.call('ZREM', key('ready', owner), name)
  if redis.call('ZCARD', key('ready', owner)) == 0 then redis.call('ZREM', TURNS, owner) end
end

local function ready_count()
  local total = 0
  for _, owner in ipairs(redis.call('ZRANGE', TURNS, 0, -1)) do total = total + redis.call('ZCARD', key('ready', owner)) end
  return total
end

local function end_lease(job, task)
  local name = of_task(job.id, task)
  if redis.call('ZREM', LEASES, name) == 0 then return end
  redis.call('HDEL', key('job', job.id), of_task('lease', task), 'fraction:' .. task)
  redis.call('DEL', key('staging', name))
  redis.call('ZADD', TURNS, 'XX', now, job.owner)
end

-- Adds to the time during which any task of a split job has run. A long gap since the last call was spent in the queue
-- or on a dead worker, so it is capped.
local function add_run_time(job)
  local MAX_GAP = 1e6
  local spent = job.spent + math.min(math.max(now - job.counted_at, 0), MAX_GAP)
  redis.call('HSET', key('job', job.id), 'spent', spent, 'counted_at', now)
end

-- The progress bar of a split job never goes back.
local function advance(job, fraction, stage)
  if tonumber(fraction) <= tonumber(job.fraction) and job.stage == stage then return end
  if tonumber(fraction) > tonumber(job.fraction) then redis.call('HSET', key('job', job.id), 'fraction', fraction) end
  redis.call('HSET', key('job', job.id), 'stage', stage, 'shown_at', now)
  publish_change(job)
end

-- The shares divide a stretch of the bar. However many report, it moves five times a second.
-- Format 2 had only refits, and stored neither the end of the stretch nor its stage.
local function show_share_progress(job)
  if now < (job.shown_at or 0) + 2e5 then return end
  local done = job.shares - job.shares_left
  for field, value in pairs(job) do
    if field:find('^fraction:') then done = done + value end
  end
  local fraction = job.split_at + ((job.split_end or 0.99) - job.split_at) * math.min(done / job.shares, 1)
  advance(job, string.format('%.4f', fraction), job.split_stage or 'resampling')
end

local function is_share(job, task)
  return task > 0 and task <= tonumber(job.shares)
end
