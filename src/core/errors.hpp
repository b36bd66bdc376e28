// InputError and JobError are public, since they reach the library's callers.
#pragma once

#include "lte_relay/errors.hpp"
