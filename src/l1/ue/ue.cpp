#include "l1/ue/ue.hpp"

#include <algorithm>
#include <utility>

#include "l1/procedures/pmi_confirmation.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/procedures/unsupported.hpp"
#include "l1/ue/common_channels.hpp"
#include "l1/ue/context.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "l1/ue/measurements.hpp"
#include "l1/ue/uplink_planner.hpp"
#include "l1/ue/uplink_transmitter.hpp"

namespace lte_relay::ue {
namespace {

struct HeardBlock {
  const coding::SoftBuffer* buffer = nullptr;  // Null if its size was unknown.
  int size_bits = 0;
  bool crc = false;
  bool repeated = false;
  bool new_data = false;
};

struct HeardDci {
  ReceivedDci received;
  ContextHold context;  // Empty for a common RNTI.
  std::shared_ptr<DownlinkHarq> buffers;
  std::array<HeardBlock, max_codewords> codewords;
  bool shed = false;  // There was no time to try its blocks.
};

struct HeardPhich {
  ContextHold context;
  Subframe pusch;
  bool ack = false;
};

constexpr int max_phichs = 2 * Ue::max_connections;

// The lists that a DownlinkSearch points to.
struct SearchLists {
  BoundedVector<const procedures::Connection*, Ue::max_connections> connections;
  CommonChannels::Rntis common_rntis;
  BoundedVector<phy::PhichResource, max_phichs> phich_resources;
  BoundedVector<HeardPhich, max_phichs> phichs;
};

struct PlannedPreamble {
  Subframe subframe;
  phy::Preamble preamble;
  int attempt = 1;
};

}  // namespace

struct Ue::Entity {
  Entity(const phy::CellConfig& cell_config, UeOptions ue_options, EventSink sink)
      : config(cell_config),
        options(std::move(ue_options)),
        events(std::move(sink)),
        receiver(config, options.antennas),
        transmitter(std::make_shared<UplinkTransmitter>(config)) {
    options.tdd_known = options.tdd_known || !config.cell.is_tdd();
  }

  [[nodiscard]] auto find(Rnti rnti) const { return std::ranges::find(contexts, rnti, &Context::rnti); }

  void emit(const Event& event) const {
    if (events) events(event);
  }

  [[nodiscard]] std::optional<PowerBudget> budget() const {
    if (!options.levels) return std::nullopt;
    return PowerBudget(config, *options.levels, measurements.filtered_rsrp_db());
  }

  [[nodiscard]] bool is_mbsfn(Subframe subframe) const {
    return mbsfn[floor_mod(subframe.count, static_cast<int>(mbsfn.size()))] && config.cell.may_be_mbsfn(subframe);
  }
  DownlinkSearch search_in(Subframe subframe, SearchLists& lists) const;
  void receive_blocks(Subframe subframe, HeardDci& heard, bool decodes);
  void follow_confirmed_pmi(Subframe subframe, HeardDci& heard) const;
  void measure();

  void take_dci(Subframe subframe, const HeardDci& heard, Client& client);
  void take_grant(Subframe subframe, const HeardDci& heard, Client& client);
  void take_assignment(Subframe subframe, const HeardDci& heard, Client& client);
  void report_block(Subframe subframe, const HeardDci& heard, int codeword) const;
  void take_group_commands(Subframe subframe, const ReceivedDci& received);
  void refuse(procedures::Unsupported feature);

  phy::CellConfig config;
  UeOptions options;
  EventSink events;
  DownlinkReceiver receiver;
  std::shared_ptr<UplinkTransmitter> transmitter;
  MbsfnSubframes mbsfn;
  bool mbsfn_known = false;
  CommonChannels common;
  BoundedVector<std::shared_ptr<Context>, max_connections> contexts;
  BoundedVector<PlannedPreamble, max_connections> preambles;
  int ramp_db = 0;  // Of the last preamble sent.
  Measurements measurements;
  std::bitset<procedures::unsupported_kinds> named_refusals;
  UeCounters counters;

  // From `receive` to `decide`.
  std::optional<Subframe> heard_subframe;
  BoundedVector<HeardDci, 4 * max_connections + CommonChannels::Rntis::static_capacity> heard_dcis;
  BoundedVector<HeardPhich, max_phichs> heard_phichs;
  std::optional<MeasurementEvent> measurement;

  // From `prepare` to `transmit`.
  UplinkPlan plan;
  BoundedVector<ContextHold, max_connections> planned_contexts;
};

DownlinkSearch Ue::Entity::search_in(Subframe subframe, SearchLists& lists) const {
  lists.common_rntis = common.watched(subframe);
  for (const auto& context : contexts) {
    if (!options.tdd_known) break;
    lists.connections.push_back(&context->connection());
    for (const auto& awaited : context->uplink().awaited_phichs(subframe)) {
      lists.phich_resources.push_back(awaited.resource);
      lists.phichs.push_back({ContextHold(context), awaited.pusch});
    }
  }
  return {.subframe = subframe,
          .connections = as_span(lists.connections),
          .common_rntis = as_span(lists.common_rntis),
          .phichs = as_span(lists.phich_resources),
          .hears_everything = options.hears_everything,
          .mbsfn = is_mbsfn(subframe),
          .mbsfn_known = mbsfn_known,
          .tdd_known = options.tdd_known};
}

void Ue::Entity::receive_blocks(Subframe subframe, HeardDci& heard, bool decodes) {
  const procedures::Dci& dci = heard.received.dci;
  phy::PdschConfig& pdsch = *heard.received.pdsch;
  std::array<coding::SoftBuffer*, max_codewords> wanted{};
  for (int q = 0; q < dci.block_count(); ++q) {
    int& size_bits = pdsch.codewords[q].size_bits;
    const auto target = heard.buffers
                            ? heard.buffers->accept(dci, dci.block_of(q), size_bits)
                            : DownlinkHarq::Target{&common.buffer_for(heard.received.rnti, subframe), size_bits};
    const bool repeated = target.buffer != nullptr && target.buffer->passed();
    size_bits = target.size_bits;
    heard.codewords[q] = {target.buffer, target.size_bits, repeated, repeated, target.new_data};
    if (!repeated) wanted[q] = target.buffer;
  }
  if (wanted[0] == nullptr && wanted[1] == nullptr) return;
  heard.shed = !decodes;
  if (heard.shed) return;
  const auto crcs = receiver.receive_pdsch(pdsch, wanted);
  for (int q = 0; q < max_codewords; ++q) {
    if (wanted[q] != nullptr) heard.codewords[q].crc = crcs[q];
  }
}

// The search cannot give the PDSCH of such a DCI, as only the connection knows what it has reported.
void Ue::Entity::follow_confirmed_pmi(Subframe subframe, HeardDci& heard) const {
  ReceivedDci& received = heard.received;
  if (!procedures::confirms_pmi(config.cell, received.dci)) return;
  received.pdsch =
      procedures::confirmed_pdsch_for(config, receiver.contents().format, heard.context->connection(), received.dci,
                                      received.candidate, heard.context->csi().confirmable_report(subframe));
}

void Ue::Entity::measure() {
  for (const auto& context : contexts) context->csi().observe(receiver);
  measurement = measurements.observe(receiver);
  if (measurement) counters.sinr_db = measurement->sinr_db;
  if (!measurement || !options.levels) return;
  measurement->rsrp_db += options.levels->receive_dbm;
  measurement->calibrated = true;
}

void Ue::Entity::take_dci(Subframe subframe, const HeardDci& heard, Client& client) {
  const ReceivedDci& received = heard.received;
  emit(DciEvent{subframe, received.candidate.slot, received.rnti, name(received.dci.format), received.candidate.level,
                as_span(received.bits)});
  if (received.dci.is_group_command()) return;
  if (const auto feature = procedures::unsupported_in(received.dci)) refuse(*feature);
  if (!received.pdsch && procedures::confirms_pmi(config.cell, received.dci))
    refuse(procedures::Unsupported::pmi_confirmation);
  if (received.connection < 0) {
    report_block(subframe, heard, 0);
    if (heard.codewords[0].crc) client.block_received(received.rnti, subframe, heard.codewords[0].buffer->data());
  } else if (!heard.context.is_current() || received.dci.multi_cluster) {
    return;
  } else if (received.dci.is_grant()) {
    take_grant(subframe, heard, client);
  } else if (received.dci.order) {
    client.random_access_ordered(received.rnti, *received.dci.order);
  } else {
    take_assignment(subframe, heard, client);
  }
}

void Ue::Entity::take_grant(Subframe subframe, const HeardDci& heard, Client& client) {
  const procedures::Dci& dci = heard.received.dci;
  bool sensible = false;
  for (const Subframe pusch : heard.context->timing().pusch_subframes(subframe, dci.uplink_index)) {
    const auto granted = heard.context.is_current() ? heard.context->uplink().grant(pusch, dci) : std::nullopt;
    if (!granted) continue;
    sensible = true;
    heard.context->power().take_grant(subframe, pusch, dci.tpc);
    if (!granted->new_data) continue;
    counters.uplink_mcs = dci.blocks[0].mcs;
    client.grant_announced(heard.received.rnti, pusch, granted->size_bits / 8);
  }
  ++(sensible ? counters.grants : counters.senseless_dcis);
}

void Ue::Entity::take_assignment(Subframe subframe, const HeardDci& heard, Client& client) {
  const ReceivedDci& received = heard.received;
  auto assignment = procedures::Assignment::of(subframe, received.dci, received.candidate.first);
  for (int q = 0; q < assignment.codewords; ++q) assignment.ack[q] = heard.codewords[q].crc;
  if (!heard.shed) heard.context->owe(assignment);
  ++counters.assignments;
  const int mcs = received.dci.blocks[received.dci.block_of(0)].mcs;
  if (mcs <= procedures::max_mcs) counters.downlink_mcs = mcs;
  if (received.pdsch) counters.downlink_rank = received.pdsch->precoding.layers;
  const auto due = heard.context->timing().ack_subframe(subframe);
  if (due && procedures::commands_pucch_power(config.cell, heard.context->connection().link, received.dci)) {
    heard.context->power().take_assignment(subframe, *due, received.dci.tpc);
  }

  const bool decoded = assignment.ack[0] && (assignment.codewords == 1 || assignment.ack[1]);
  client.assignment_received(received.rnti, subframe, received.dci, decoded);

  // In the order of the DCI's blocks, whatever the swap flag says.
  for (int i = 0; i < assignment.codewords && heard.context.is_current(); ++i) {
    const int q = assignment.codewords == 1 ? 0 : received.dci.block_of(i);
    const HeardBlock& block = heard.codewords[q];
    report_block(subframe, heard, q);
    ++(block.repeated ? counters.blocks_repeated : block.crc ? counters.blocks_received : counters.blocks_failed);
    if (block.new_data) ++counters.first_receptions;
    if (block.new_data && !block.crc) ++counters.first_receptions_failed;
    if (!block.crc || block.repeated) continue;
    counters.bytes_received += block.size_bits / 8;
    const std::span<const Byte> data = block.buffer->data();
    client.block_received(received.rnti, subframe, options.replace_block ? options.replace_block(data) : data);
  }
}

void Ue::Entity::report_block(Subframe subframe, const HeardDci& heard, int codeword) const {
  const HeardBlock& block = heard.codewords[codeword];
  if (block.buffer == nullptr) return;
  emit(PdschEvent{subframe, heard.received.rnti, heard.received.dci.block_of(codeword), block.size_bits, block.crc,
                  block.crc ? block.buffer->data() : std::span<const Byte>{}});
}

void Ue::Entity::take_group_commands(Subframe subframe, const ReceivedDci& received) {
  const auto command_of = [&](const std::optional<procedures::TpcGroup>& member) {
    return member && member->rnti == received.rnti ? group_command_db(*member, as_span(received.bits)) : std::nullopt;
  };
  // In TDD configuration 0, Table 5.1.1.1-1 has the delay of a grant with this UL index.
  constexpr int first_uplink_index = 0b10;
  for (const auto& context : contexts) {
    if (context->connection().un) continue;
    const procedures::PowerSettings& settings = context->connection().link.power;
    const auto puschs = context->timing().pusch_subframes(subframe, first_uplink_index);
    if (const auto db = command_of(settings.pusch_group); db && !puschs.empty()) {
      context->power().take_pusch_group_command(subframe, puschs.front(), *db);
    }
    const auto pucch = context->timing().ack_subframe(subframe);
    if (const auto db = command_of(settings.pucch_group); db && pucch) {
      context->power().take_pucch_group_command(subframe, *pucch, *db);
    }
  }
}

void Ue::Entity::refuse(procedures::Unsupported feature) {
  ++counters.unsupported_dcis;
  if (named_refusals[static_cast<int>(feature)]) return;
  named_refusals.set(static_cast<int>(feature));
  emit(StateEvent{.node = "ue", .state = "unsupported", .text = describe(feature), .warning = true});
}

Ue::Ue(const phy::CellConfig& config, const UeOptions& options, EventSink events)
    : entity_(std::make_unique<Entity>(config, options, std::move(events))) {}
Ue::Ue(Ue&&) noexcept = default;
Ue& Ue::operator=(Ue&&) noexcept = default;
Ue::~Ue() = default;

const phy::CellConfig& Ue::config() const { return entity_->config; }
bool Ue::tdd_known() const { return entity_->options.tdd_known; }
std::optional<PowerBudget> Ue::power_budget() const { return entity_->budget(); }

bool Ue::radio_link_is_good() const { return entity_->measurements.in_sync(); }
const UeCounters& Ue::counters() const { return entity_->counters; }
DownlinkReceiver& Ue::receiver() { return entity_->receiver; }
void Ue::set_mbsfn_subframes(const MbsfnSubframes& subframes) {
  entity_->mbsfn = subframes;
  entity_->mbsfn_known = true;
}
void Ue::watch_broadcast(bool watch) { entity_->common.watch_broadcast(watch); }

void Ue::reconfigure(const phy::CellConfig& told) {
  Entity& entity = *entity_;
  phy::CellConfig config = told;
  config.cell.reduced_rate = entity.config.cell.reduced_rate;
  entity.options.tdd_known = true;
  if (config == entity.config) return;
  if (config.cell.is_tdd() && config.cell.tdd != entity.config.cell.tdd) {
    for (const auto& context : entity.contexts) context->flush();
  }
  entity.config = config;
  entity.receiver.reconfigure(config);
  entity.transmitter = std::make_shared<UplinkTransmitter>(config);
  for (const auto& context : entity.contexts) context->csi().reconfigure(config, context->connection());
}

bool Ue::set_connection(const procedures::Connection& connection) {
  auto& contexts = entity_->contexts;
  if (const auto known = entity_->find(connection.rnti); known != contexts.end()) {
    (*known)->change(connection);
    return true;
  }
  if (contexts.size() == max_connections) return false;
  contexts.push_back(std::make_shared<Context>(entity_->config, connection, entity_->options.antennas));
  return true;
}

void Ue::remove_connection(Rnti rnti) {
  const auto known = entity_->find(rnti);
  if (known == entity_->contexts.end()) return;
  (*known)->flush();
  entity_->contexts.erase(known);
}

const procedures::Connection* Ue::connection(Rnti rnti) const {
  const auto known = entity_->find(rnti);
  return known == entity_->contexts.end() ? nullptr : &(*known)->connection();
}

const procedures::Connection* Ue::oldest_connection() const {
  return entity_->contexts.empty() ? nullptr : &entity_->contexts.front()->connection();
}

void Ue::limit_cqi(Rnti rnti, int highest) {
  if (const auto known = entity_->find(rnti); known != entity_->contexts.end()) (*known)->csi().limit_cqi(highest);
}

void Ue::watch_random_access(Rnti ra_rnti, Subframe first, Subframe last) {
  entity_->common.watch_random_access(ra_rnti, first, last);
}

void Ue::send_preamble(Subframe subframe, const phy::Preamble& preamble, int attempt) {
  auto& preambles = entity_->preambles;
  if (preambles.size() == preambles.capacity()) preambles.erase(preambles.begin());
  preambles.push_back({subframe, preamble, std::max(attempt, 1)});
}

std::optional<Subframe> Ue::grant_msg3(Rnti rnti, Subframe response, const procedures::RarGrant& grant,
                                       std::optional<Rnti> c_rnti) {
  const Cell& cell = entity_->config.cell;
  const auto known = entity_->find(rnti);
  const auto uplink_grant = procedures::uplink_grant_for(cell, grant);
  const Subframe pusch = procedures::msg3_subframe(cell, response, grant.uplink_delay);
  if (known == entity_->contexts.end() || !uplink_grant || !(*known)->timing().is_uplink(pusch)) return std::nullopt;
  Context& context = **known;
  const auto msg3 = procedures::pusch_for(entity_->config, rnti, context.connection().link, *uplink_grant, {pusch});
  if (!msg3) return std::nullopt;
  context.uplink().grant_msg3(pusch, *uplink_grant);
  const std::optional<PowerBudget> budget = entity_->budget();
  for (const auto& each : entity_->contexts) {
    if (budget && (each->rnti() == rnti || each->rnti() == c_rnti))
      each->power().restart(*budget, entity_->ramp_db, grant.tpc, *msg3);
  }
  return pusch;
}

bool Ue::is_mbsfn(Subframe subframe) const { return entity_->is_mbsfn(subframe); }

bool Ue::may_be_mbsfn(Subframe subframe) const {
  return config().cell.may_be_mbsfn(subframe) && (!entity_->mbsfn_known || entity_->mbsfn.any());
}

bool Ue::listens(Subframe subframe) const {
  SearchLists lists;
  return entity_->receiver.listens(entity_->search_in(subframe, lists));
}

std::optional<phy::SyncError> Ue::receive(Subframe subframe, ConstSignalView samples, phy::SampleTiming timing,
                                          DecodingEffort effort) {
  Entity& entity = *entity_;
  entity.receiver.set_effort(effort);
  SearchLists lists;
  DownlinkSearch search = entity.search_in(subframe, lists);
  search.timing = timing;
  const ReceivedControl control = entity.receiver.receive_control(search, samples);
  entity.counters.senseless_dcis += control.senseless_dcis;
  entity.measure();

  entity.heard_subframe = subframe;
  entity.heard_phichs = lists.phichs;
  entity.heard_phichs.resize(std::min(control.phichs.size(), lists.phichs.size()));
  for (std::size_t i = 0; i < entity.heard_phichs.size(); ++i) entity.heard_phichs[i].ack = control.phichs[i] != 0;

  entity.heard_dcis.clear();
  for (const ReceivedDci& received : control.dcis.first(std::min(control.dcis.size(), entity.heard_dcis.capacity()))) {
    HeardDci& heard = entity.heard_dcis.emplace_back(HeardDci{received});
    if (received.connection >= 0) {
      heard.context = ContextHold(entity.contexts[received.connection]);
      heard.buffers = heard.context->downlink();
    }
    if (received.connection >= 0) entity.follow_confirmed_pmi(subframe, heard);
    if (heard.received.pdsch) entity.receive_blocks(subframe, heard, effort.turbo_iterations > 0);
  }
  return entity.receiver.sync_error();
}

void Ue::decide(Subframe subframe, Client& client) {
  Entity& entity = *entity_;
  if (std::exchange(entity.heard_subframe, std::nullopt) != subframe) return;
  if (entity.measurement) entity.emit(*entity.measurement);
  for (const HeardPhich& phich : entity.heard_phichs) {
    if (!phich.context.is_current()) continue;
    const UplinkOutcome outcome = phich.context->uplink().take_phich(phich.pusch, phich.ack);
    client.uplink_outcome(phich.context->rnti(), phich.pusch, outcome);
  }
  for (const HeardDci& heard : entity.heard_dcis) entity.take_dci(subframe, heard, client);
  for (const HeardDci& heard : entity.heard_dcis) {
    if (heard.received.dci.is_group_command()) entity.take_group_commands(subframe, heard.received);
  }
}

void Ue::prepare(Subframe subframe, Client& client) {
  Entity& entity = *entity_;
  entity.plan = {.subframe = subframe};
  UplinkPlanner planner{entity.config, entity.budget(), entity.events, entity.counters, client, entity.plan};
  for (const PlannedPreamble& planned : entity.preambles) {
    if (planned.subframe != subframe) continue;
    planner.add_preamble(planned.preamble, planned.attempt);
    entity.ramp_db = (planned.attempt - 1) * entity.config.power.ramping_step_db;
  }
  const auto past = std::ranges::remove_if(entity.preambles, [&](const auto& p) { return p.subframe <= subframe; });
  entity.preambles.erase(past.begin(), past.end());

  entity.planned_contexts.clear();
  for (const auto& context : entity.contexts) entity.planned_contexts.emplace_back(context);
  for (const ContextHold& context : entity.planned_contexts) {
    if (context.is_current()) planner.add(context);
  }
}

bool Ue::transmit(Subframe subframe, SignalView samples) {
  if (entity_->plan.subframe != subframe) entity_->plan = {.subframe = subframe};
  return entity_->transmitter->transmit(entity_->plan, samples);
}

void Ue::copy_plan(Subframe subframe, UplinkPlan& plan, std::vector<Byte>& blocks) const {
  if (entity_->plan.subframe == subframe) {
    plan = entity_->plan;
  } else {
    plan = {.subframe = subframe};
  }
  blocks.clear();
  for (const PlannedPusch& pusch : plan.puschs) blocks.insert(blocks.end(), pusch.data.begin(), pusch.data.end());
  for (std::span<const Byte> rest = blocks; PlannedPusch & pusch : plan.puschs) {
    pusch.data = rest.first(pusch.data.size());
    rest = rest.subspan(pusch.data.size());
  }
}

const std::shared_ptr<UplinkTransmitter>& Ue::transmitter() const { return entity_->transmitter; }

}  // namespace lte_relay::ue
