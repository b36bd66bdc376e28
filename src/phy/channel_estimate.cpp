#include "phy/channel_estimate.hpp"

namespace lte_relay::phy {

ChannelEstimate::ChannelEstimate(const Cell& cell, int antennas)
    : antennas_(antennas), width_(cell.subcarriers()), rows_(max_ports * antennas * 2 * width_ + row_slack) {}

}  // namespace lte_relay::phy
