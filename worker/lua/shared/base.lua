-- The files of this folder are put before every script. Names in capitals that are not set here come from scripts.py.
-- Times are microseconds on Redis's clock, so workers' clocks need not agree.

local clock = redis.call('TIME')
local now = clock[1] * 1e6 + clock[2]

local function key(...)
  return PREFIX .. table.concat({ ... }, ':')
end

local QUEUED, EXPIRIES, STATS = key('queued'), key('expiries'), key('stats')

-- Accepted jobs must be able to finish in a full broker, and Redis lets a script that has begun to write go on.
-- The flag `allow-oom` says the same, but only since Redis 7. On a replica, this write fails before anything is done.
if WRITES then redis.call('DEL', key('nothing')) end

local function as_table(flat)
  local fields = {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  return fields
end

local function record(id)
  return redis.call('HGETALL', key('job', id))
end

-- The job's fields by name; an empty table if there is no such job.
local function load(id)
  return as_table(record(id))
end

local function is_open(job)
  return job.status == 'queued' or job.status == 'running'
end

-- A failed PUBLISH is ignored: Redis would not undo the script's earlier writes, and waiting requests also poll.
local function publish_change(job)
  redis.pcall('PUBLISH', CHANGES, job.id .. (is_open(job) and ' open' or ' done'))
end

local function count(name)
  redis.call('HINCRBY', STATS, name, 1)
end

local function observe(histogram, since)
  local seconds, bucket = (now - since) / 1e6, '+Inf'
  for i = #BUCKETS, 1, -1 do
    if seconds <= tonumber(BUCKETS[i]) then bucket = BUCKETS[i] end
  end
  count(histogram .. ':' .. bucket)
  redis.call('HINCRBYFLOAT', STATS, histogram .. ':sum', seconds)
end
