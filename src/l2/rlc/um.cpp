#include "l2/rlc/um.hpp"

#include <cassert>

namespace lte_relay::rlc {
namespace {

Format format_of(int sn_bits) {
  assert(sn_bits == 5 || sn_bits == 10);
  return sn_bits == 5 ? Format::um5 : Format::um10;
}

}  // namespace

void UmTransmitter::reconfigure(const UmConfig& config) { format_ = format_of(config.transmit_sn_bits); }

int UmTransmitter::write_pdu(std::span<Byte> room, const Source& next_sdu) {
  PduWriter pdu(format_, room);
  segmenter_.fill(pdu, next_sdu);
  return pdu.data_bytes() > 0 ? pdu.finish(next_sn_++) : 0;
}

void UmTransmitter::reestablish() {
  segmenter_.reset();
  next_sn_ = 0;
}

UmReceiver::UmReceiver(const UmConfig& config, int buffer_bytes) : config_(config), buffer_(buffer_bytes) {}

void UmReceiver::reconfigure(const UmConfig& config, const Sink& deliver) {
  if (config.receive_sn_bits != config_.receive_sn_bits) reestablish(deliver);
  config_ = config;
}

// 5.1.2.2.2 and 5.1.2.2.3.
bool UmReceiver::receive(std::span<const Byte> pdu, Subframe now, const Sink& deliver) {
  const std::optional<DataPdu> data = read_data_pdu(pdu, format_of(config_.receive_sn_bits));
  if (!data) return false;
  const int window = 1 << (config_.receive_sn_bits - 1);  // UM_Window_Size
  const std::int64_t lower_edge = highest_ - window;
  const std::int64_t sn = lower_edge + floor_mod(data->sn - lower_edge, 2 * window);
  if (buffer_.is_complete(sn)) return true;
  if (sn >= highest_) {
    highest_ = sn + 1;
    buffer_.skip_to(highest_ - window, deliver);
  }
  // A buffer that is full stops waiting for the oldest gap, rather than lose a PDU that has come.
  while (buffer_.next() < sn && !buffer_.has_room_for(*data)) buffer_.skip_to(buffer_.next() + 1, deliver);
  buffer_.place(sn, *data, deliver);
  if (!reordering_.is_running() || awaited_ <= buffer_.next()) restart_timer(now);
  return true;
}

// 5.1.2.2.4.
void UmReceiver::tick(Subframe now, const Sink& deliver) {
  if (!reordering_.expired(now)) return;
  buffer_.skip_to(awaited_, deliver);
  restart_timer(now);
}

void UmReceiver::reestablish(const Sink& deliver) {
  buffer_.reestablish(deliver);
  highest_ = awaited_ = 0;
  reordering_.stop();
}

void UmReceiver::restart_timer(Subframe now) {
  awaited_ = highest_;
  reordering_.stop();
  if (highest_ > buffer_.next()) reordering_.start(now, config_.t_reordering);
}

UmEntity::UmEntity(const UmConfig& config, Client& client, int buffer_bytes)
    : client_(client),
      transmitter_(config),
      receiver_(config, buffer_bytes),
      deliver_([&client](std::span<const Byte> sdu) { client.deliver(sdu); }) {}

void UmEntity::reconfigure(const UmConfig& config) {
  transmitter_.reconfigure(config);
  receiver_.reconfigure(config, deliver_);
}

int UmEntity::write_pdu(std::span<Byte> room) {
  return transmitter_.write_pdu(room, [this] { return client_.next_sdu(); });
}

void UmEntity::receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) {
  if (!receiver_.receive(pdu, now_, deliver_)) ++counters_.malformed_pdus;
}

void UmEntity::reestablish() {
  transmitter_.reestablish();
  receiver_.reestablish(deliver_);
}

}  // namespace lte_relay::rlc
