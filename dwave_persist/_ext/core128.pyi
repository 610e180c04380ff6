from dwave_persist._ext.core64 import reduce_model as reduce_model
