-- Put before every script. Times are microseconds on Redis's clock, so workers' clocks need not agree.
-- PREFIX, CHANGES, MAX_ATTEMPTS and BUCKETS come from store.py.

local clock = redis.call('TIME')
local now = clock[1] * 1e6 + clock[2]
local QUEUED, LEASES, EXPIRIES, STATS = PREFIX .. 'queued', PREFIX .. 'leases', PREFIX .. 'expiries', PREFIX .. 'stats'

local function key(...)
  return PREFIX .. table.concat({ ... }, ':')
end

-- Accepted jobs must be able to finish in a full broker, and Redis lets a script that has begun to write go on.
-- The flag `allow-oom` says the same, but only since Redis 7.
local function write_even_if_full()
  redis.call('DEL', key('nothing'))
end

local function record(id)
  return redis.call('HGETALL', key('job', id))
end

-- The job's fields by name; an empty table if there is no such job.
local function load(id)
  local flat, job = record(id), {}
  for i = 1, #flat, 2 do job[flat[i]] = flat[i + 1] end
  return job
end

local function is_open(job)
  return job.status == 'queued' or job.status == 'running'
end

local function holds_lease(job, token)
  return job.status == 'running' and job.lease == token
end

-- Fills a hash from the tail of ARGV: the name and number of any staged pieces, then fields and values.
local function store_parts(target, first)
  local staging, staged = key('staging', ARGV[first]), tonumber(ARGV[first + 1])
  if staged > 0 then
    assert(redis.call('HLEN', staging) == staged, 'staged pieces have expired')
    redis.call('RENAME', staging, target)
    redis.call('PERSIST', target)
  end
  redis.call('HSET', target, unpack(ARGV, first + 2))
end

-- A fifth short of the broker's own limit, at which Celery could neither publish nor start a worker.
local function is_full()
  local memory = redis.pcall('INFO', 'memory')
  local limit = type(memory) == 'string' and tonumber(memory:match('\nmaxmemory:(%d+)')) or 0
  return limit > 0 and tonumber(memory:match('\nused_memory:(%d+)')) > 0.8 * limit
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

local function leave_status(job)
  redis.call('ZREM', key('index', job.owner, job.status), job.id)
  redis.call('ZREM', QUEUED, job.id)
  redis.call('ZREM', LEASES, job.id)
end

local function move(job, status, stage)
  if job.status then leave_status(job) end
  job.status = status
  redis.call('HSET', key('job', job.id), 'status', status, 'stage', stage)
  redis.call('ZADD', key('index', job.owner, status), job.created_at, job.id)
  if status == 'queued' then redis.call('ZADD', QUEUED, now, job.id) end
  redis.call('PUBLISH', CHANGES, job.id .. (is_open(job) and ' open' or ' done'))
end

-- Names a job's index entries once its record has expired.
local function expiry_entry(job)
  return job.owner .. ':' .. job.status .. ':' .. job.id
end

-- Ends a job. Only now does it start to expire, so a job that waits for long is not lost.
local function close(job, status)
  move(job, status, status)
  local expires_at = now + job.retention
  local expires_ms = math.floor(expires_at / 1000)
  redis.call('HSET', key('job', job.id), 'finished_at', now, 'expires_at', expires_at)
  redis.call('DEL', key('input', job.id))
  redis.call('PEXPIREAT', key('job', job.id), expires_ms)
  redis.call('PEXPIREAT', key('result', job.id), expires_ms)
  if job.idempotency then redis.call('PEXPIREAT', key('idempotency', job.owner, job.idempotency), expires_ms) end
  redis.call('ZADD', EXPIRIES, expires_at, expiry_entry(job))
  count('finished:' .. status)
end

local function fail(job, failure)
  redis.call('HSET', key('job', job.id), 'error', failure)
  close(job, 'failed')
end

local function requeue(job)
  redis.call('HSET', key('job', job.id), 'fraction', 0)
  move(job, 'queued', 'queued')
  count('requeued')
end

local function retry_or_fail(job, failure)
  if tonumber(job.attempts) < MAX_ATTEMPTS then requeue(job) else fail(job, failure) end
end
