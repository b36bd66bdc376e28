#include "l2/pdcp/data_bearer.hpp"

#include <utility>

#include "l2/pdcp/data_entity.hpp"
#include "l2/rlc/am.hpp"
#include "l2/rlc/um.hpp"

namespace lte_relay::pdcp {
namespace {

DataContext context_of(const DataBearerConfig& config, security::Direction sends, Keys keys) {
  DataContext context{.on_am = std::holds_alternative<rlc::AmConfig>(config.rlc),
                      .bearer = config.identity - 1,
                      .sends = sends,
                      .keys = std::move(keys)};
  context.configure(config.pdcp);
  return context;
}

}  // namespace

// The PDCP entity, as the client of the RLC entity that it owns.
struct DataBearer::Layers final : rlc::Client {
  Layers(const DataBearerConfig& config, security::Direction sends, Keys keys, rlc::Sink sink)
      : context(context_of(config, sends, std::move(keys))),
        transmitter(context, config.queue_bytes),
        receiver(context, std::move(sink)),
        am(context.on_am ? std::make_unique<rlc::AmEntity>(std::get<rlc::AmConfig>(config.rlc), *this) : nullptr),
        um(context.on_am ? nullptr : std::make_unique<rlc::UmEntity>(std::get<rlc::UmConfig>(config.rlc), *this)),
        entity(am ? static_cast<rlc::Entity&>(*am) : *um) {}

  [[nodiscard]] rlc::Backlog backlog() const override { return transmitter.backlog(); }
  std::span<const Byte> next_sdu() override { return transmitter.next_pdu(); }
  void confirm_delivery() override { transmitter.confirm_delivery(); }

  void deliver(std::span<const Byte> pdu) override {
    if (is_data_pdu(pdu)) {
      receiver.receive(pdu, reestablishing);
    } else if (const auto report = StatusReport::read(pdu); report && context.on_am) {
      transmitter.receive_status_report(*report);
    } else {
      ++context.counters.malformed_pdus;
    }
  }

  DataContext context;
  DataTransmitter transmitter;
  DataReceiver receiver;
  std::unique_ptr<rlc::AmEntity> am;
  std::unique_ptr<rlc::UmEntity> um;
  rlc::Entity& entity;  // Whichever of the two there is.
  bool reestablishing = false;
};

DataBearer::DataBearer(const DataBearerConfig& config, security::Direction sends, Keys keys, rlc::Sink sink)
    : layers_(std::make_unique<Layers>(config, sends, std::move(keys), std::move(sink))) {}

DataBearer::~DataBearer() = default;

bool DataBearer::send(std::span<const Byte> packet) { return layers_->transmitter.send(packet); }
bool DataBearer::has_room(int packet_bytes) const { return layers_->transmitter.has_room(packet_bytes); }
const l2::FlowQueue& DataBearer::queue() const { return layers_->transmitter.queue(); }

void DataBearer::tick() {
  layers_->transmitter.tick();
  layers_->entity.tick();
}

l2::BufferStatus DataBearer::buffer_status() const { return layers_->entity.buffer_status(); }
int DataBearer::write_pdu(std::span<Byte> room) { return layers_->entity.write_pdu(room); }
void DataBearer::receive_pdu(std::span<const Byte> pdu, Subframe subframe) {
  layers_->entity.receive_pdu(pdu, subframe);
}

bool DataBearer::reconfigure(const Config& pdcp, const rlc::Config& rlc) {
  if (std::holds_alternative<rlc::AmConfig>(rlc) != layers_->context.on_am) return false;
  layers_->context.configure(pdcp);
  if (layers_->am) layers_->am->reconfigure(std::get<rlc::AmConfig>(rlc));
  if (layers_->um) layers_->um->reconfigure(std::get<rlc::UmConfig>(rlc));
  return true;
}

Keys DataBearer::replace_keys(Keys keys) { return std::exchange(layers_->context.keys, std::move(keys)); }

// What RLC still holds was sent under the old keys, and the status report must take it into account (5.3.1).
Keys DataBearer::reestablish(Keys keys) {
  layers_->reestablishing = true;
  layers_->entity.reestablish();
  layers_->reestablishing = false;
  layers_->receiver.reestablish();
  BoundedVector<Byte, StatusReport::most_bytes> report;
  if (layers_->am && layers_->context.config.status_report_required) report = layers_->receiver.status_report();
  layers_->transmitter.reestablish(as_span(report));
  return replace_keys(std::move(keys));
}

bool DataBearer::max_retransmissions_reached() const {
  return layers_->am && layers_->am->max_retransmissions_reached();
}

std::uint32_t DataBearer::transmit_count() const { return layers_->transmitter.next_count(); }
std::uint32_t DataBearer::receive_count() const { return layers_->receiver.next_count(); }

Counters DataBearer::counters() const {
  const rlc::Counters below = layers_->am ? layers_->am->counters() : layers_->um->counters();
  Counters counters = layers_->context.counters;
  counters.malformed_pdus += below.malformed_pdus;
  counters.retransmitted_rlc_pdus = below.retransmitted_pdus;
  return counters;
}

}  // namespace lte_relay::pdcp
