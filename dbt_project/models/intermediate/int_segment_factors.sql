{{ product_of_factors(ref('segments')) }}
