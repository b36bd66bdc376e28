// The bases of our own streamers for libuhd, which are the same in every version of it.
#pragma once

#include <uhd/exception.hpp>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

namespace lte_relay::radio {

#if UHD_VERSION >= 4080000

// From 4.8 on, a streamer can pass actions to the blocks of an RFNoC graph. Ours are in no graph.
class ReceiveStreamer : public uhd::rx_streamer {
  void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/, std::size_t /*port*/) final {
    throw uhd::not_implemented_error("this streamer takes no actions");
  }
};

class TransmitStreamer : public uhd::tx_streamer {
  void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/, std::size_t /*port*/) final {
    throw uhd::not_implemented_error("this streamer takes no actions");
  }
};

#else

using ReceiveStreamer = uhd::rx_streamer;
using TransmitStreamer = uhd::tx_streamer;

#endif

}  // namespace lte_relay::radio
