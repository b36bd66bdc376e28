// For headers that only name the values, so that their users need not read value.hpp.
#pragma once

namespace lte_relay::per {

class Value;
class View;

}  // namespace lte_relay::per
