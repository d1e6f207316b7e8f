-- Admits a job and stores it, or finds the one that has its idempotency key.
-- Called with no parts, it only sets the room aside for an upload.
local id, owner, idempotency, fingerprint, max_queued, retention, time_limit_s, matrices, format = unpack(ARGV, 1, 9)
local webhook = ARGV[10]
local stored, wanted, uploaded = RECORD_BYTES + #webhook + ARGV[11], tonumber(ARGV[12]), ARGV[13] == '1'
local others = {}
for other in ARGV[14]:gmatch('%S+') do others[#others + 1] = other end

local function repeated()
  local first = idempotency ~= '' and load(redis.call('GET', key('idempotency', owner, idempotency)) or '') or {}
  if first.id then return first.fingerprint == fingerprint and { 'repeated', record(first.id) } or { 'key_reused' } end
end

local function no_place_in_queue()
  local function queued_by(whom) return redis.call('ZCARD', key('index', whom, 'queued')) end
  local free = max_queued - redis.call('ZCARD', QUEUED)
  if free < 1 then return { 'queue_full' } end
  if queued_by(owner) > 0 and free - headroom_for(others, max_queued, queued_by) < 1 then return { 'queue_share_full' } end
end

local state, allowance, reserved = memory(), nil, wanted
local capacity = ADMISSION_SHARE * state.limit
if state.limit > 0 then
  local is_empty = redis.call('EXISTS', CHARGES, QUEUED, LEASES, EXPIRIES) == 0
  local overhead = is_empty and state.used or state.at_start
  allowance = math.floor(capacity - overhead - headroom_for(others, capacity, function() return 0 end))
  -- `wanted` is a worst-case estimate. It is capped, so that a job whose real result would fit is not refused.
  reserved = math.max(math.min(wanted, math.floor((allowance - stored) / 2)), 0)
end

local function no_room()
  if not allowance then return end
  if allowance > 0 and stored > allowance then return { 'never_fits', stored, allowance } end
  local left = capacity - state.taken - stored - reserved
  local kept = headroom_for(others, capacity, held_by)
  if left >= kept then return end
  local is_over_its_part = held_by(owner) > GUARANTEED_SHARE * capacity / (#others + 1)
  return { left >= 0 and is_over_its_part and 'storage_share_full' or 'broker_full' }
end

local refusal = repeated() or no_place_in_queue()
if uploaded then
  refusal = refusal or not is_upload(owner, id) and { 'upload_expired' }
else
  refusal = refusal or no_room()
end
if refusal then
  if uploaded then erase(owner, 'upload', id) end
  return refusal
end

if #ARGV == 14 then
  charge(owner, id, 0, stored + reserved)
  keep_upload(owner, id)
  return { 'admitted' }
end

redis.call('ZREM', EXPIRIES, expiry_entry(owner, 'upload', id))
redis.call('HSET', key('input', id), unpack(ARGV, 15))
redis.call('PERSIST', key('input', id))
charge(owner, id, stored, uploaded and select(2, charge_of(id)) - stored or reserved)
redis.call('HSET', key('job', id), 'format', format, 'id', id, 'owner', owner, 'created_at', now, 'attempts', 0,
  'fraction', 0, 'retention', retention, 'time_limit_s', time_limit_s, 'matrices', matrices)
if allowance then redis.call('HSET', key('job', id), 'allowance', allowance) end
if webhook ~= '' then redis.call('HSET', key('job', id), 'webhook', webhook) end
if idempotency ~= '' then
  redis.call('HSET', key('job', id), 'idempotency', idempotency, 'fingerprint', fingerprint)
  redis.call('SET', key('idempotency', owner, idempotency), id)
end
redis.call('ZADD', key('index', owner), now, id)
move(load(id), 'queued', 'queued')
count('submitted')
return { 'created', record(id) }
