-- Who holds how much memory. A job is charged for what it has stored, and for what is reserved for its result.

local CHARGES, HELD, RESERVED = key('charges'), key('held'), key('promised')

-- Shares of the broker's memory limit. New jobs are refused above the first, which leaves room for its buffers. A result
-- that is larger than its reservation may use free memory up to the second.
local ADMISSION_SHARE, OVERFLOW_SHARE = 0.8, 0.9
-- This share of a limit is divided equally among the keys, and each key's part is kept free for it.
local GUARANTEED_SHARE = 0.5

-- Bytes stored, bytes reserved, and the owner, who is nil if there is no charge.
local function charge_of(id)
  local stored, reserved, owner = (redis.call('HGET', CHARGES, id) or ''):match('^(%d+) (%d+) (.+)$')
  return tonumber(stored or 0), tonumber(reserved or 0), owner
end

local function charge(owner, id, stored, reserved)
  local was_stored, was_reserved = charge_of(id)
  if redis.call('HINCRBY', HELD, owner, stored + reserved - was_stored - was_reserved) == 0 then
    redis.call('HDEL', HELD, owner)
  end
  if redis.call('INCRBY', RESERVED, reserved - was_reserved) == 0 then redis.call('DEL', RESERVED) end
  if stored + reserved > 0 then
    redis.call('HSET', CHARGES, id, string.format('%d %d %s', stored, reserved, owner))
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
  local reserved = tonumber(redis.call('GET', RESERVED) or 0)
  return { limit = bytes('maxmemory'), used = used, reserved = reserved, taken = used + reserved,
    at_start = bytes('used_memory_startup') }
end

-- How much of a capacity must stay free, so that each of the other keys can still reach its part.
local function headroom_for(others, capacity, use_of)
  local part, kept = GUARANTEED_SHARE * capacity / (#others + 1), 0
  for _, other in ipairs(others) do kept = kept + math.max(part - use_of(other), 0) end
  return kept
end

-- Whether the job may store so many more bytes. Its reservation is raised if it falls short and there is room.
local function make_room(job, bytes)
  local stored, reserved = charge_of(job.id)
  local more = bytes - reserved
  if more <= 0 then return true end
  -- A job has no allowance if the broker had no limit, or an earlier release accepted it. It may overshoot.
  if job.allowance then
    local state = memory()
    local overflows = state.taken + more > OVERFLOW_SHARE * state.limit or held_by(job.owner) + more > tonumber(job.allowance)
    if state.limit > 0 and overflows then return false end
  end
  charge(job.owner, job.id, stored, bytes)
  return true
end
