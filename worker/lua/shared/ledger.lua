-- Who holds how much memory. A job is charged for what it has stored, and for what it was promised for its result.

local CHARGES, HELD, PROMISED = key('charges'), key('held'), key('promised')

-- New jobs stop at this share of the broker's limit. The rest is for its buffers, and for results that outgrow their
-- promise, which stop at the second.
local FULL, OUTGROWN = 0.8, 0.9
-- This share of a limit is divided equally among the keys, and each key's part is kept free for it.
local GUARANTEED = 0.5

-- Bytes stored, bytes promised, and the owner, who is nil if there is no charge.
local function charge_of(id)
  local stored, promised, owner = (redis.call('HGET', CHARGES, id) or ''):match('^(%d+) (%d+) (.+)$')
  return tonumber(stored or 0), tonumber(promised or 0), owner
end

local function charge(owner, id, stored, promised)
  local was_stored, was_promised = charge_of(id)
  if redis.call('HINCRBY', HELD, owner, stored + promised - was_stored - was_promised) == 0 then
    redis.call('HDEL', HELD, owner)
  end
  if redis.call('INCRBY', PROMISED, promised - was_promised) == 0 then redis.call('DEL', PROMISED) end
  if stored + promised > 0 then
    redis.call('HSET', CHARGES, id, string.format('%d %d %s', stored, promised, owner))
  else
    redis.call('HDEL', CHARGES, id)
  end
end

local function held_by(owner)
  return tonumber(redis.call('HGET', HELD, owner) or 0)
end

-- A limit of 0 is none.
local function memory()
  local info = redis.call('INFO', 'memory')
  local function bytes(name) return tonumber(info:match('\n' .. name .. ':(%d+)') or 0) end
  local used = bytes('used_memory') - bytes('mem_not_counted_for_evict')
  local promised = tonumber(redis.call('GET', PROMISED) or 0)
  return { limit = bytes('maxmemory'), used = used, promised = promised, taken = used + promised,
    at_start = bytes('used_memory_startup') }
end

-- How much of a capacity must stay free, so that each of the other keys can still reach its part.
local function kept_for(others, capacity, use_of)
  local part, kept = GUARANTEED * capacity / (#others + 1), 0
  for _, other in ipairs(others) do kept = kept + math.max(part - use_of(other), 0) end
  return kept
end

-- Whether the job may store so many more bytes. Its promise is raised if it falls short and there is room.
local function make_room(job, bytes)
  local stored, promised = charge_of(job.id)
  local more = bytes - promised
  if more <= 0 then return true end
  -- A job has no allowance if the broker had no limit, or an earlier release accepted it. It may overshoot.
  if job.allowance then
    local state = memory()
    local overflows = state.taken + more > OUTGROWN * state.limit or held_by(job.owner) + more > tonumber(job.allowance)
    if state.limit > 0 and overflows then return false end
  end
  charge(job.owner, job.id, stored, bytes)
  return true
end
