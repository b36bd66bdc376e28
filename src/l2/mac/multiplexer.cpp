#include "l2/mac/multiplexer.hpp"

#include <algorithm>
#include <cassert>

namespace lte_relay::mac {
namespace {

using Channel = Multiplexer::Channel;

constexpr int usual_subheader_bytes = 2;

int priority_of(const Channel& channel) { return channel.config.priority; }

// Returns the bytes of the SDUs that it has added.
int serve(const Channel& channel, PduWriter& pdu, int kept_bytes) {
  int served = 0;
  while (pdu.room() > kept_bytes) {
    const int size = channel.entity->write_pdu(pdu.next_sdu().first(pdu.room() - kept_bytes));
    if (size == 0) break;
    pdu.add_written(channel.lcid, size);
    served += size;
  }
  return served;
}

}  // namespace

void Multiplexer::set_channel(int lcid, const LogicalChannelConfig& config, l2::LogicalChannel& entity) {
  assert(lcid::ccch < lcid && lcid <= lcid::last_channel);
  const auto known = std::ranges::find(channels_, lcid, &Channel::lcid);
  const Channel channel{lcid, config, &entity, known == channels_.end() ? 0 : known->bucket_bytes};
  remove_channel(lcid);
  channels_.insert(std::ranges::upper_bound(channels_, config.priority, {}, priority_of), channel);
}

void Multiplexer::remove_channel(int lcid) {
  const auto known = std::ranges::find(channels_, lcid, &Channel::lcid);
  if (known != channels_.end()) channels_.erase(known);
}

int Multiplexer::backlog_bytes() const {
  int total = 0;
  for (const Channel& channel : channels_) {
    if (const int bytes = channel.entity->buffer_status().bytes; bytes > 0) total += usual_subheader_bytes + bytes;
  }
  return total;
}

int Multiplexer::least_block_bytes() const {
  for (const Channel& channel : channels_) {
    const l2::BufferStatus status = channel.entity->buffer_status();
    if (status.bytes > 0) return status.least_pdu_bytes > 0 ? 1 + status.least_pdu_bytes : 0;
  }
  return 0;
}

void Multiplexer::fill_buckets() {
  for (Channel& channel : channels_) {
    const int rate = channel.config.prioritised_rate.value_or(0);
    channel.bucket_bytes = std::min(channel.bucket_bytes + rate, rate * channel.config.bucket_duration);
  }
}

void Multiplexer::empty_buckets() {
  for (Channel& channel : channels_) channel.bucket_bytes = 0;
}

// Step 1 of 5.4.3.1 only sets room aside. So a channel can be given its shares of steps 1 and 3 as one piece.
void Multiplexer::multiplex(PduWriter& pdu, int kept_bytes) {
  struct Share {
    int bytes = 0;
    bool is_rationed = false;  // It has more data than its bucket allows.
  };
  std::array<Share, lcid::last_channel> shares{};
  const int room = std::max(pdu.room() - kept_bytes, 0);
  int set_aside = 0;
  for (std::size_t j = 0; j < channels_.size(); ++j) {
    const Channel& channel = channels_[j];
    const l2::BufferStatus status = channel.entity->buffer_status();
    int wanted = status.bytes;
    if (channel.config.prioritised_rate) {  // B_j may go below zero, rather than an SDU be segmented.
      wanted = channel.bucket_bytes > 0 ? std::min(wanted, std::max(channel.bucket_bytes, status.next_sdu_bytes)) : 0;
    }
    shares[j] = {wanted > 0 ? std::min(wanted + longest_subheader_bytes, room - set_aside) : 0, wanted < status.bytes};
    set_aside += shares[j].bytes;
  }

  for (std::size_t j = 0; j < channels_.size(); ++j) {
    set_aside -= shares[j].bytes;
    const int served = serve(channels_[j], pdu, kept_bytes + (shares[j].is_rationed ? set_aside : 0));
    if (channels_[j].config.prioritised_rate) channels_[j].bucket_bytes -= std::min(served, shares[j].bytes);
  }
  // A channel may have left some of its share.
  while (std::ranges::any_of(channels_, [&](const Channel& channel) { return serve(channel, pdu, kept_bytes) > 0; })) {
  }

  // Channels of equal priority take turns to be first.
  for (auto first = channels_.begin(); first != channels_.end();) {
    const auto end = std::ranges::upper_bound(first, channels_.end(), first->config.priority, {}, priority_of);
    std::rotate(first, first + 1, end);
    first = end;
  }
}

void Multiplexer::demultiplex(const Element& element, Subframe subframe) const {
  const auto channel = std::ranges::find(channels_, element.lcid, &Channel::lcid);
  if (channel != channels_.end() && !element.data.empty()) channel->entity->receive_pdu(element.data, subframe);
}

}  // namespace lte_relay::mac
